"""The label: one column whose name says what a table of stars is, like velmix_hipparcos_bv_hp.

pandas drops ``attrs`` in a merge and in a CSV file, but keeps columns. Each row holds a 1 in this
one, so the table stays numeric, and rows that came from elsewhere show as gaps in it.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Flags
from velmix._basics.doubts import Doubt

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
    "other_release": {"notdr3": True},
}
_MUST_AGREE = ("hipparcos", "color_system", "distances", "archived")  # or the cuts would differ


class Label(NamedTuple):
    """What the values of a table cannot tell. None stands for "not known"."""

    hipparcos: bool | None = None
    color_system: str | None = None
    band: str | None = None
    distances: str | None = None  # in place of parallaxes: "measured" or "posterior"
    archived: bool | None = None  # the paper's own stars
    lindegren: bool | None = None  # Gaia DR3's zero point has been subtracted
    numbered: bool | None = None  # the ids only count the rows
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


def common_label(columns: Mapping[str, Array], stars: Flags) -> tuple[Label, list[Doubt]]:
    """What a table's label ``columns`` agree on, and a warning if they disagree.

    Only the rows that are flagged in ``stars`` count.
    """
    held = {name: np.isfinite(values) & stars for name, values in columns.items()}
    labels = [parse_label(name) for name, rows in held.items() if rows.any()]
    if not labels:
        return Label(), []
    values = {field: {getattr(label, field) for label in labels} for field in Label._fields}
    agreed = Label(*(next(iter(each)) if len(each) == 1 else None for each in values.values()))
    common = agreed._replace(
        numbered=True in values["numbered"], other_release=True in values["other_release"]
    )
    unlabeled = int((stars & ~np.any(list(held.values()), axis=0)).sum())
    if not unlabeled and all(len(values[field]) == 1 for field in _MUST_AGREE):
        return common, []
    counts = [f"{rows.sum():,} rows marked {name}" for name, rows in held.items() if rows.any()]
    if unlabeled:
        counts.append(f"{unlabeled:,} rows from elsewhere")
    text = (
        f"The table joins {' and '.join(counts)}. All are taken to be of one survey and one color "
        "system, which decide the cuts and the bins. Analyze the tables apart; or make them alike, "
        "drop the velmix_ columns, and set survey and color_system."
    )
    return common, [Doubt("mixed-tables", text)]
