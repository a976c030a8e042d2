"""The settings, and a table's columns -> ADQL. Only ``where`` goes in as it was written."""

import re
from collections.abc import Sequence
from typing import TypedDict

from velmix._basics.arrays import Record
from velmix._basics.diagnostics import Diagnostic
from velmix.catalog._names import read_name, simplified
from velmix.catalog._stars import COLUMNS
from velmix.catalog._units import unit_factor
from velmix.catalog.columns._match import find_column
from velmix.catalog.columns._matching import match_columns
from velmix.catalog.columns._raw import Request
from velmix.catalog.formats._source import Column
from velmix.settings import Settings, cuts_to_make

# mas. The query's cut on parallax / error leaves this room for a zero point, so that the final cut
# is ours, and another parallax_offset needs no new download.
_ROOM = 0.1
DEGREE = 10**6  # slices of declination end at whole multiples of its inverse
_UNUSED = ("ra_error", "dec_error", "designation")
_TEXT = re.compile(r"'[^']*'")
_MOTIONS = ("pmra", "pmdec", "pm_l_cosb", "pm_b", "radial_velocity")


class Query(TypedDict):
    columns: str
    table: str
    conditions: str
    key: str  # the column that slices are ranges of
    scale: int  # a slice's ends are whole numbers: the key times this


def identity(settings: Settings) -> Record:
    """The settings that decide which rows and columns are fetched. They name the slices' folder."""
    keys = ("tap_url", "tap_table", "max_distance", "max_magnitude", "where", "columns", "units")
    cut, offset = "parallax" in cuts_to_make(settings), settings["parallax_offset"]
    return {key: settings[key] for key in keys} | {
        "min_parallax_snr": settings["min_parallax_snr"] if cut else None,
        "room": _ROOM if isinstance(offset, str) else max(_ROOM, -offset),
        "keep": [name for name in Request.of(settings).keep if name not in ("id", *COLUMNS)],
    }


def table_name(text: str) -> str:
    """A table's name in ADQL. VizieR's, such as I/355/gaiadr3, need quotes."""
    return f'"{text}"' if "/" in text and '"' not in text else text


def build(wanted: Record, columns: Sequence[Column]) -> tuple[Query, list[str]]:
    """The query for an `identity`, given the table's ``columns``; and any notices."""
    match, names = match_columns(columns, wanted["columns"]), [column.name for column in columns]
    if "parallax" not in match.found:
        raise ValueError("it has no parallax to select by. Download its distances yourself")
    found, notices = {key: _quoted(names[i]) for key, i in match.found.items()}, []

    def in_mas(key: str) -> str:
        column = columns[match.found[key]]
        factor = unit_factor(key, column.name, wanted["units"].get(key) or column.unit)
        return found[key] if factor == 1 else f"{factor!r} * {found[key]}"

    conditions = [f"{in_mas('parallax')} >= {1000 / wanted['max_distance']!r}"]
    if band := next((key for key in ("g", "magnitude", "hp", "v") if key in found), None):
        conditions.append(f"{found[band]} <= {float(wanted['max_magnitude'])!r}")
    else:
        notices.append("The table has no magnitude, so max_magnitude is not applied.")
    if wanted["min_parallax_snr"] and "parallax_error" not in match.forms:
        least = f"{float(wanted['min_parallax_snr'])!r} * {in_mas('parallax_error')}"
        conditions.append(f"{in_mas('parallax')} + {float(wanted['room'])!r} > {least}")
    conditions += [f"({wanted['where']})"] if wanted["where"] else []

    # Gaia's random index gives even slices. Both it and the ids are indexed.
    keys = [i for i, name in enumerate(names) if is_random_index(name)]
    keys += [match.found["id"]] if "id" in found else []
    integers = [i for i in keys if (dtype := columns[i].dtype) is not None and dtype.kind in "iu"]
    chosen = [own for key, own in found.items() if key not in _UNUSED]
    chosen += [_quoted(names[find_column(name, names)]) for name in wanted["keep"]]
    return Query(
        columns=", ".join(dict.fromkeys(chosen)),
        table=table_name(wanted["tap_table"]),
        conditions=" AND ".join(conditions),
        key=_quoted(names[integers[0]]) if integers else found["dec"],
        scale=1 if integers else DEGREE,
    ), notices


def is_random_index(name: str) -> bool:
    return simplified(name) in ("randomindex", "randomi")


def adql(query: Query, select: str = "", ends: tuple[int, int] | None = None) -> str:
    """The query's text: for its columns or for ``select``, and for all rows or for one slice.

    Of a slice's two ``ends``, the first belongs to it and the second does not.
    """
    text = f"SELECT {select or query['columns']} FROM {query['table']} WHERE {query['conditions']}"
    if ends is None:
        return text
    low, high = (str(end) if query["scale"] == 1 else f"{end / DEGREE:.6f}" for end in ends)
    return f"{text} AND {query['key']} >= {low} AND {query['key']} < {high}"


def _quoted(name: str) -> str:
    plain = re.fullmatch(r"[a-z][a-z0-9_]*", name)
    return name if plain else '"' + name.replace('"', '""') + '"'


def motion_warnings(wanted: Record) -> list[Diagnostic]:
    """A warning, if the setting where selects the stars by their motion.

    Asking that a velocity be known, or that its error be small, does not.
    """
    text = _TEXT.sub("", wanted["where"] or "")
    own = {name.lower() for key, name in wanted["columns"].items() if key in _MOTIONS}
    words = re.findall(r'([A-Za-z_]\w*)\b(?!"?\s+IS\s+NOT\s+NULL)', text, re.IGNORECASE)
    motions = [word for word in dict.fromkeys(words) if word.lower() in own or _is_motion(word)]
    said = (
        f"The setting where selects the stars by their motion ({', '.join(motions)}). That biases "
        "the solar motion and the dispersions, and is not corrected: leave that condition out."
    )
    return [Diagnostic("selected-by-motion", said)] if motions else []


def _is_motion(word: str) -> bool:
    reading = read_name(word)
    if reading.key in _MOTIONS and not reading.form and not reading.source:
        return True
    return bool(re.fullmatch(r"pm(_?tot\w*)?|v_?t(an)?|\w*velocity", word, re.IGNORECASE))
