"""Bins of color, or of any other column."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from velmix._basics.arrays import Array, Indices, Table

if TYPE_CHECKING:
    import pandas as pd

FEWEST_STARS = 20  # per bin: two numbers per star, and ten parameters to fit


def equal_bins(values: Array, ids: NDArray[Any], count: int) -> list[Indices]:
    """The rows of each of ``count`` equal-count bins, from low to high. Ids break ties."""
    if len(values) < FEWEST_STARS:
        raise ValueError(
            f"only {len(values)} stars are left, and a fit needs {FEWEST_STARS}. See which cut "
            "removes them with `velmix inspect`; cuts=false turns the cuts off"
        )
    if count > 1 and np.isnan(values).any():
        raise ValueError(
            "the catalog has no color (bp_rp, B-V, or the two magnitudes) to bin by. Name one with "
            "the setting columns, choose another column with bin_by, or use --config bins=1 for "
            "the velocity ellipsoid of the whole sample, without an LSR"
        )
    if len(values) < FEWEST_STARS * count:
        raise ValueError(
            f"bins={count} is too many for {len(values):,} stars, since a bin needs "
            f"{FEWEST_STARS}. Use --config bins={len(values) // FEWEST_STARS} or fewer, or a "
            "larger sample"
        )
    return np.array_split(np.lexsort((ids, values)), count)


def describe_bins(stars: "pd.DataFrame", by: str, members: list[Indices]) -> Table:
    """Columns, a row per bin. A bin's color is the midpoint of its range.

    Bins of anything else also get the range of that, as ``value_min`` and ``value_max``.
    """
    table: Table = {"bin": np.arange(len(members))}
    table["n_stars"] = np.array([len(rows) for rows in members])
    for key, name in {"color": "color", **({} if by == "color" else {"value": by})}.items():
        column = stars[name].to_numpy(float)
        table[f"{key}_min"] = np.array([np.fmin.reduce(column[rows]) for rows in members])
        table[f"{key}_max"] = np.array([np.fmax.reduce(column[rows]) for rows in members])
    table["color"] = (table["color_min"] + table["color_max"]) / 2
    mixed = (table["color"] > stars.attrs["marks"]["youngest"]) | (by != "color")
    return table | {"in_lsr_fit": mixed & (len(members) > 1)}


def nearest_bin(colors: Array, color: float) -> int:
    return int(np.argmin(np.nan_to_num(np.abs(colors - color))))
