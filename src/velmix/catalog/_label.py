"""The label: one column whose name says what a table of stars is, like velmix_hipparcos_bv_hp.

pandas drops ``attrs`` in a merge and in a CSV file, but keeps columns. Each row holds a 1 in this
one, so the table stays numeric, and rows that came from elsewhere show as gaps in it.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Flags
from velmix._basics.diagnostics import Diagnostic

_PREFIX = "velmix_"
_COLOR_WORDS = {"B-V": "bv", "BP-RP": "bprp"}
# By field of `Label`: each word that a name may have, and the value that it stands for.
_WORDS: dict[str, dict[str, str | bool]] = {
    "hipparcos": {"hipparcos": True, "gaia": False},
    "color_system": {word: system for system, word in _COLOR_WORDS.items()},
    "band": {"hp": "hp", "v": "v", "g": "g"},
    "distances": {"distances": "measured", "posteriors": "posterior"},
    "archived": {"hogg2005": True},
    "lindegren": {"lindegren": True},
    "numbered": {"noids": True},
    "release": {f"dr{number}": f"DR{number}" for number in range(1, 6)},
    "other_release": {"notdr3": True},
}
_MUST_AGREE = ("distances", "archived")  # or some rows' astrometry would be misread


class Label(NamedTuple):
    """What the values of a table cannot tell. None stands for "not known"."""

    hipparcos: bool | None = None
    color_system: str | None = None
    band: str | None = None
    distances: str | None = None  # in place of parallaxes: "measured" or "posterior"
    archived: bool | None = None  # the paper's own stars
    lindegren: bool | None = None  # Gaia DR3's zero point has been subtracted
    numbered: bool | None = None  # the ids only count the rows
    release: str | None = None  # of Gaia, such as "DR3"
    other_release: bool | None = None  # than Gaia DR3

    @property
    def name(self) -> str:
        words = (
            word
            for field, meanings in _WORDS.items()
            for word, value in meanings.items()
            if getattr(self, field) == value
        )
        return _PREFIX + "_".join(words)


def label_columns(names: Iterable[object]) -> list[str]:
    starts = tuple(_PREFIX + word for word in _WORDS["hipparcos"])
    return [name for name in names if isinstance(name, str) and name.lower().startswith(starts)]


def parse_label(name: str) -> Label:
    """The label that a column's name stands for. Unknown words, as a merge adds, are ignored."""
    words = name.lower().split("_")
    found = {
        field: value
        for field, meanings in _WORDS.items()
        for word, value in meanings.items()
        if word in words
    }
    return Label(**found)  # type: ignore[arg-type]


class Labeled(NamedTuple):
    """What a table's label columns say. A table that joins several has one column for each."""

    common: Label = Label()  # what they agree on
    hipparcos_rows: Flags | None = None  # if only some rows are labeled as Hipparcos's
    mixed_colors: str = ""  # the joined tables in words, if their colors may be of two systems
    warnings: tuple[Diagnostic, ...] = ()


def read_labels(columns: Mapping[str, Array], stars: Flags) -> Labeled:
    """Read a table's label ``columns``. Only the rows that are flagged in ``stars`` count."""
    held = {name: np.isfinite(values) & stars for name, values in columns.items()}
    held = {name: rows for name, rows in held.items() if rows.any()}
    labels = {name: parse_label(name) for name in held}
    if not labels:
        return Labeled()
    values = {key: {getattr(label, key) for label in labels.values()} for key in Label._fields}
    for key in ("release", "color_system"):  # a table that has none contradicts no other
        values[key] = values[key] - {None} or {None}
    agreed = Label(*(next(iter(each)) if len(each) == 1 else None for each in values.values()))
    common = agreed._replace(
        numbered=True in values["numbered"], other_release=True in values["other_release"]
    )
    counts = [f"{rows.sum():,} rows marked {name}" for name, rows in held.items()]
    if unlabeled := int((stars & ~np.any(list(held.values()), axis=0)).sum()):
        counts.append(f"{unlabeled:,} rows from elsewhere")
    joined = " and ".join(counts)
    found = Labeled(common, None, joined if unlabeled or len(values["color_system"]) > 1 else "")
    if len(values["hipparcos"]) > 1:
        of_hipparcos = np.any([held[name] for name in held if labels[name].hipparcos], axis=0)
        found = found._replace(common=common._replace(hipparcos=False), hipparcos_rows=of_hipparcos)
    if all(len(values[key]) == 1 for key in _MUST_AGREE):
        return found
    text = (
        f"The table joins {joined}, whose distances or velocities are of different kinds. Analyze "
        "the tables apart."
    )
    return found._replace(warnings=(Diagnostic("mixed-tables", text),))
