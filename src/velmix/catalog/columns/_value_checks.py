"""A name alone makes no match: a column that the user did not choose must hold what it suggests."""

from collections.abc import Callable

import numpy as np

from velmix._basics.arrays import Array
from velmix.catalog.columns._raw import RawTable

_FEWEST = 5  # values, to judge by


def _are_solution_types(values: Array) -> bool:
    """Hipparcos's last digit counts the parameters of the solution."""
    return bool(np.isin(values % 10, (0, 1, 3, 5, 7, 9)).mean() > 0.9)


def _are_individual(speeds: Array) -> bool:
    """Whether the stars have their own values. Rounding is no fault, but a cluster's mean is."""
    distinct = np.unique(speeds)
    if len(distinct) > len(speeds) / 5:
        return True
    steps = (s for s in (10, 1, 0.1) if np.allclose(distinct / s, np.round(distinct / s)))
    return len(distinct) > 1 and bool(np.median(np.diff(distinct)) <= 5 * next(steps, 0.01))


# By key: what the column should hold, and whether some finite values are that.
_EXPECTED: dict[str, tuple[str, Callable[[Array], object]]] = {
    "solution_type": ("Hipparcos's solution types", _are_solution_types),
    "components": ("counts of components", lambda v: (v % 1 == 0).all() and np.median(v) < 4),
    "ruwe": ("values of RUWE, which are about 1", lambda values: 0.2 < np.median(values) < 100),
    "radial_velocity": ("each star's own velocity: too many are equal", _are_individual),
}


def drop_unsuited(raw: RawTable) -> None:
    """Drop each column whose values do not suit its name, with a notice."""
    for key, (what, suits) in _EXPECTED.items():
        if key not in raw.arrays or key in raw.mapped:
            continue
        if key == "radial_velocity" and raw.reasons[key] == "its name":
            continue  # a fill value there is a placeholder
        values = raw.arrays[key][np.isfinite(raw.arrays[key])]
        if len(values) >= _FEWEST and not suits(values):
            raw.notices.append(f"The column {raw.names[key]} is not used: it does not hold {what}.")
            for own in {key, f"{key}_error"} & {*raw.arrays}:
                del raw.arrays[own], raw.names[own]
