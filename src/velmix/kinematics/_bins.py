"""Color bins."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from velmix.kinematics._arrays import Array, Indices
from velmix.mixture import Observations

FEWEST_STARS = 20  # per bin: two numbers per star, and ten parameters to fit


def color_bins(color: Array, ids: NDArray[Any], count: int) -> list[Indices]:
    """The rows of each of ``count`` equal-count bins, from blue to red. Ids break ties."""
    if len(color) < FEWEST_STARS:
        raise ValueError(
            f"only {len(color)} stars are left, and a fit needs {FEWEST_STARS}. See which cut "
            "removes them with `velmix inspect`; cuts=false turns the cuts off"
        )
    if count > 1 and np.isnan(color).any():
        raise ValueError(
            "the catalog has no color (bp_rp, B-V, or the two magnitudes) to bin by. Name one with "
            "the setting columns, or use --config bins=1 for the velocity ellipsoid of the whole "
            "sample, without an LSR"
        )
    if len(color) < FEWEST_STARS * count:
        raise ValueError(
            f"bins={count} is too many for {len(color):,} stars, since a bin needs {FEWEST_STARS}. "
            f"Use --config bins={len(color) // FEWEST_STARS} or fewer, or a larger sample"
        )
    return np.array_split(np.lexsort((ids, color)), count)


def describe_bins(color: Array, members: list[Indices], youngest: float) -> dict[str, NDArray[Any]]:
    """Columns, a row per bin. A bin's color is the midpoint of its range."""
    low = np.array([np.fmin.reduce(color[rows]) for rows in members])
    high = np.array([np.fmax.reduce(color[rows]) for rows in members])
    return {
        "bin": np.arange(len(members)),
        "n_stars": np.array([len(rows) for rows in members]),
        "color_min": low,
        "color_max": high,
        "color": (low + high) / 2,
        "in_lsr_fit": ((low + high) / 2 > youngest) & (len(members) > 1),
    }


def nearest_bin(colors: Array, color: float) -> int:
    return int(np.argmin(np.nan_to_num(np.abs(colors - color))))


def tangential_part(observations: Observations) -> Observations:
    """Without the radial velocities."""
    covariances, projections = observations.covariances, observations.projections
    assert covariances is not None and projections is not None
    return Observations(observations.values[:, :2], covariances[:, :2, :2], projections[:, :2])
