"""Whether the bins are what the user meant them to be."""

from collections.abc import Sequence

import numpy as np

from velmix._basics.arrays import Array, Columns
from velmix._basics.diagnostics import Diagnostic

_FEW_VALUES = 3  # distinct ones per bin: a column with no more holds classes, and no quantity
# Bins are of place if they explain this share of the variance in a coordinate of the plane.
_SORTED_BY_PLACE = 0.25
_APART = 0.1  # kpc between the bins' centers, over which the rotation changes by 1.5 km/s


def tie_warnings(values: Array, bins: Columns, by: str) -> list[Diagnostic]:
    """A warning, if bins of equal count split groups of stars that have one value."""
    shared = bins["value_max"][:-1][bins["value_max"][:-1] == bins["value_min"][1:]]
    if not len(shared):
        return []
    distinct, counts = np.unique(values, return_counts=True)
    largest = counts[np.isin(distinct, shared)].max()
    if len(distinct) > _FEW_VALUES * len(bins["bin"]) and largest <= bins["n_stars"].max():
        return []
    mixed = np.count_nonzero(bins["value_min"] < bins["value_max"])
    text = (
        f"{by} has only {len(distinct):,} distinct values. The {len(bins['bin'])} bins of equal "
        f"count split the stars of {len(np.unique(shared))} of them, and {mixed} bins mix several. "
        f"For a cell for each value, use velmix.ellipsoids with by={{{by!r}: 'each'}}."
    )
    return [Diagnostic("tied-bins", text)]


def judge_places(bins: Sequence[Columns], by: str) -> tuple[list[Diagnostic], list[str]]:
    """A warning if the bins are of place; or else a notice, if they happen to lie apart."""
    places = [bin["projections"][:, 2, :2] / bin["parallax"][:, None] for bin in bins]
    centers = np.array([np.median(each, axis=0) for each in places])
    within = np.median(
        [np.median(np.abs(p - c), 0) for p, c in zip(places, centers, strict=True)], 0
    )
    between, spread = centers.var(axis=0), (1.48 * within) ** 2  # a variance, despite far stars
    apart = float(np.ptp(centers, axis=0).max())
    text = (
        f"The bins of {by} lie in different places, up to {1000 * apart:,.0f} pc apart. The "
        "corrected analysis refers each bin's means to the Sun's place, so they do not show how "
        "the mean velocity changes with place. For that, use velmix.ellipsoids with the setting by."
    )
    if by != "color" and (between > _SORTED_BY_PLACE * (between + spread)).any():
        return [Diagnostic("bins-of-place", text)], []
    return [], [text] if apart > _APART else []
