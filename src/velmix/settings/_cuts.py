"""The setting ``cuts``."""

import difflib
from typing import Any

from velmix.settings._schema import Settings

QUALITY_CUTS = ("parallax", "single", "ruwe")
OPTIONAL_CUTS = (*QUALITY_CUTS, "color", "main sequence", "survey limit")
LEAST_DISTANCE_RATIO = 4  # distance / error: where the cut on parallax lies for distances
_ALWAYS_MADE = (
    *("catalog", "incomplete astrometry", "parallax not positive"),
    *("impossible correlations", "duplicate", "listed ids"),
)


def cuts_to_make(settings: Settings) -> frozenset[str]:
    """A file of ids takes the place of them all."""
    cuts = settings["cuts"]
    if not cuts or settings["ids"] is not None:
        return frozenset()
    return frozenset(OPTIONAL_CUTS if cuts is True else cuts)


def checked_cuts(value: Any) -> Any:
    """A list of names, as selection.csv spells them. What is no list is left to the schema."""
    if isinstance(value, str):
        words = value.strip("[]").split(",")
        is_list = len(words) > 1 or _spelled(words[0]) in OPTIONAL_CUTS
        value = words if is_list else value
    if not isinstance(value, list | tuple | set | frozenset):
        return value
    names = {_spelled(name) for name in value}
    for name in sorted(names - {*OPTIONAL_CUTS, *_ALWAYS_MADE}):
        close = difflib.get_close_matches(name, OPTIONAL_CUTS, 1)
        raise ValueError(
            f"the setting cuts has {name!r}, which is no cut. "
            + (f"Did you mean {close[0]}? " if close else "")
            + f"The cuts are: {', '.join(OPTIONAL_CUTS)}"
        )
    return [name for name in OPTIONAL_CUTS if name in names]


def _spelled(name: object) -> str:
    return str(name).strip(" '\"").lower().replace("_", " ").replace("-", " ")
