"""The paper's bins: of equal count, in color or in any other column."""

from typing import TYPE_CHECKING, Any

import numpy as np

from velmix._basics.arrays import Array, Indices, Table
from velmix.cells import EqualCounts
from velmix.cells.patches import FEWEST_STARS

if TYPE_CHECKING:
    from velmix.catalog import Stars

# The paper's thresholds, in B-V.
_THRESHOLDS = {
    "youngest": 0.0,  # bluer bins are too young for the LSR fit
    "cold": 0.05,  # the bluest artificial stars get the dispersions of the bin nearest this
    "ramp_start": 0.1,  # from here to the next, the artificial dispersions rise
    "ramp_end": 0.6,
    "hot": 0.67,  # the reddest get those of the bin nearest this, which Table 1 shows
}


def color_thresholds(system: str) -> dict[str, float]:
    from velmix.catalog import from_b_v

    return {key: from_b_v(b_v, system) for key, b_v in _THRESHOLDS.items()}


def sort_into_bins(stars: "Stars", by: str, count: int) -> list[Indices]:
    """The rows of each bin, from low to high. The paper's own stars keep the authors' bins."""
    from velmix.catalog import authors_bins

    if by == "color" and (theirs := authors_bins(stars)) and len(theirs) == count:
        return theirs
    rows, values = stars.rows, stars.rows[by].to_numpy(float)
    _require_enough(values, count)
    if not stars.has_ids:  # they only count the rows, whose order must not matter
        tiebreak = rows.ra.to_numpy()
    elif rows.id.dtype == np.int64:
        tiebreak = rows.id.to_numpy()
    else:
        tiebreak = rows.id.factorize(sort=True)[0]
    return EqualCounts(count).members(values, tiebreak)


def _require_enough(values: Array, count: int) -> None:
    if len(values) < FEWEST_STARS:
        raise ValueError(
            f"only {len(values)} stars are left, and a fit needs {FEWEST_STARS}. See which cut "
            "removes them with `velmix inspect`; cuts=false turns the cuts off. For giants or "
            "distant stars, use velmix.ellipsoids, or the target ellipsoids"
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


def describe_bins(stars: "Stars", by: str, members: list[Indices], youngest: float) -> Table:
    """Columns, a row per bin. A bin's ``color`` is the midpoint of its range, as in the paper.

    Bins of anything else also get ``value_min``, ``value_median`` and ``value_max`` of that.
    """
    table: Table = {"bin": np.arange(len(members))}
    table["n_stars"] = np.array([len(rows) for rows in members])
    table |= _spans("color", stars.rows.color.to_numpy(float), members)
    table["color"] = (table["color_min"] + table["color_max"]) / 2
    old_enough = table["color"] > youngest
    if by != "color":
        table |= _spans("value", stars.rows[by].to_numpy(float), members)
        old_enough[:] = True
    return table | {"in_lsr_fit": old_enough & (len(members) > 1)}


def _spans(name: str, values: Array, members: list[Indices]) -> Table:
    ends: dict[str, Any] = {"min": np.fmin.reduce, "max": np.fmax.reduce, "median": _median}
    return {
        f"{name}_{end}": np.array([ends[end](values[rows]) for rows in members]) for end in ends
    }


def _median(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def nearest_bin(colors: Array, color: float) -> int:
    return int(np.argmin(np.nan_to_num(np.abs(colors - color))))
