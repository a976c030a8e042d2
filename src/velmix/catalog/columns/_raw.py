"""A file's columns as numbers in our units, before anything is made of them."""

from dataclasses import dataclass
from typing import Any

from velmix._arrays import Array

MOTION = ("parallax", "pmra", "pmdec")
CORRELATIONS = ("parallax_pmra_corr", "parallax_pmdec_corr", "pmra_pmdec_corr")
COLUMNS = (
    *("ra", "dec", *MOTION),
    *(f"{key}_error" for key in ("ra", "dec", *MOTION)),
    *(*CORRELATIONS, "color", "magnitude", "radial_velocity", "radial_velocity_error"),
    *("ruwe", "single"),
)

KEPT = "kept:"  # starts the key of a column that is none of ours, but that the user asked for


@dataclass(frozen=True)
class RawTable:
    format: str
    arrays: dict[str, Array]  # by key of FIELDS; "place" holds the line or row numbers
    ids: Any
    names: dict[str, str]  # the file's own
    units: dict[str, str]
    place: str
    notices: list[str]
    mapped: frozenset[str]  # the keys that the user named
    faults: dict[str, str]  # by key: what is wrong with a column, which matters only if it is used
    unused: list[str]  # the names of the file's other columns
