"""Reading a table that velmix itself returned, after pandas or a file has dropped its ``attrs``.

Our columns keep their meaning, whatever other columns have been merged in beside them.
"""

from collections.abc import Mapping, Sequence

from velmix.catalog._label import label_columns, parse_label
from velmix.catalog._stars import COLUMNS, FROM_HIPPARCOS

_PHOTOMETRY = ("color", "magnitude", "bp_rp", "bp", "rp", "g", "b_v", "b", "v", "hp")
_MULTIPLICITY = ("solution_type", "components", "multiplicity_flag")
_DISTANCES = ("distance", "distance_error", "distance_lower", "distance_upper")
_UNLABELED = {"color", "magnitude", "single"}  # no survey has these three names together
_CARRIED = (
    *("v_magnitude", "g_magnitude", "parallax_zero_point", FROM_HIPPARCOS),
    *("archive_order", "archived_"),
)


def is_ours(names: Sequence[str]) -> bool:
    return bool(label_columns(names)) or {*names} >= _UNLABELED


def own_mapping(names: Sequence[str], chosen: Mapping[str, str]) -> dict[str, str]:
    """The setting ``columns`` that such a table implies, besides what the user has ``chosen``."""
    mapping = {key: key for key in ("id", *COLUMNS) if key in names}
    if any(parse_label(name).distances for name in label_columns(names)):
        mapping = {key: name for key, name in mapping.items() if not key.startswith("parallax")}
        mapping |= {name: name for name in names if name in _DISTANCES}
    elif chosen.keys() & {"distance", "distance_modulus"}:
        mapping = {key: name for key, name in mapping.items() if not key.startswith("parallax")}
    if "single" in mapping:
        mapping |= dict.fromkeys(_MULTIPLICITY, "none")
    if chosen.keys() & {*_PHOTOMETRY}:
        mapping = {key: name for key, name in mapping.items() if key not in _PHOTOMETRY}
    elif {"color", "magnitude"} <= mapping.keys():
        mapping = dict.fromkeys(_PHOTOMETRY, "none") | mapping
    replaced = {*chosen, *(f"{key}_error" for key in chosen)}
    return {key: name for key, name in mapping.items() if key not in replaced}


def carried_columns(names: Sequence[str]) -> list[str]:
    """Further columns that velmix wrote into the table, which are kept as they are."""
    return [*label_columns(names), *(name for name in names if name.startswith(_CARRIED))]
