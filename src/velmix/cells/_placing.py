"""Selected stars -> their true parallaxes, their places, and their cells."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from velmix._basics.arrays import Array, Flags, Indices, Table, evenly
from velmix._basics.sky import sky_directions
from velmix.cells._any_distance import FROM_CATALOG, INPUTS
from velmix.cells._binning import Binning, Cells, EachValue
from velmix.cells._frames import Frame
from velmix.cells._observed import CellArrays, OnDemand
from velmix.cells._true_parallax import (
    Measured,
    TrueParallax,
    in_a_compact_group,
    in_the_field,
    of_posteriors,
)

if TYPE_CHECKING:
    import pandas as pd

    from velmix.catalog import Stars

CELL_ARRAYS = (*INPUTS, "others")  # the last holds the inputs of the stars that are not fitted
_FEWEST_FOR_A_SLOPE = 200  # stars; a smaller group takes the slopes of the whole sample's density
_FEWEST_IN_A_GROUP = 10
_FOLLOWS_PLACE = 0.9  # of a column's variance, if the measured place explains it
_SAMPLED = 5000  # stars, to find that out


@dataclass(frozen=True)
class PlacedStars:
    """The stars in their cells."""

    cells: Cells
    arrays: CellArrays  # each cell's `INPUTS`, made when they are asked for
    set_aside: dict[str, Flags]  # by cut: the stars that it keeps out of the fits
    true_parallax: TrueParallax
    in_compact_group: Flags  # for each star
    columns: dict[str, Any]  # those that the cells are of, for each star


def place_stars(
    stars: "Stars", binning: Binning, frame: Frame, radial_velocities: bool
) -> PlacedStars:
    """Find each star's true parallax, its place and its cell.

    The place is that at the expected true parallax. If the table has a column of the same name,
    such as R, that is used instead.
    """
    rows = stars.rows
    ra, error = rows.ra.to_numpy(float), rows.parallax_error.to_numpy(float)
    directions = sky_directions(ra, rows.dec.to_numpy(float))
    columns = {
        name: rows[name] if isinstance(axis, EachValue) else _numbers(rows[name])
        for name, axis in binning.axes.items()
        if name in rows
    }
    zero_points = np.broadcast_to(stars.zero_points, len(rows))
    logarithmic = bool(stars.survey.distances)
    measured = Measured(rows.parallax.to_numpy(float), error, directions, zero_points, logarithmic)
    true, compact = _true_parallaxes(stars, measured, binning, columns, frame)
    # A cluster's members share one motion, so it is harmless that faint ones were chosen by it.
    aside = {
        name: flags & ~compact if name == "survey limit" else flags
        for name, flags in stars.set_aside.items()
    }
    for name in (name for name in binning.axes if name not in columns):
        columns[name] = frame.place(name, directions, 1 / true.mean)
    cells = binning.assign(columns, ra, ~np.any(list(aside.values()), axis=0) if aside else None)
    catalog = {name: rows[name].to_numpy(float) for name in FROM_CATALOG}
    if not radial_velocities:
        catalog["radial_velocity"] = np.broadcast_to(np.nan, len(rows))
    catalog |= {"expected_parallax": true.mean, "parallax_spread": true.spread}

    def gather(cell: int, step: int) -> Table:
        own, others = cells.members[cell][::step], cells.others[cell]
        arrays = {name: catalog[name][own] for name in INPUTS}
        return arrays | {"others": np.array([catalog[name][others] for name in INPUTS])}

    arrays = CellArrays(OnDemand(gather, range(len(cells.members)), CELL_ARRAYS))
    return PlacedStars(cells, arrays, aside, true, compact, columns)


def others_of(cells: CellArrays, number: int) -> Table:
    """The `INPUTS` of a cell's stars that are not fitted, but get values of their own."""
    return dict(zip(INPUTS, cells.get(number, ["others"])["others"], strict=True))


def _numbers(column: "pd.Series") -> Array:
    return column.to_numpy(float, na_value=np.nan)


def _true_parallaxes(
    stars: "Stars",
    measured: Measured,
    binning: Binning,
    columns: dict[str, Any],
    frame: Frame,
) -> tuple[TrueParallax, Flags]:
    """Each star's true parallax, and whether it is in a compact group such as a cluster.

    Stars of one age or cluster have their own spread of distances, so each such group is treated
    apart. Cells of place are not: their edges are cuts on the measured parallax, which stars cross
    by their noise.
    """
    kinds = [
        name
        for name, values in columns.items()
        if isinstance(binning.axes[name], EachValue) or not _follows_place(values, measured, frame)
    ]
    groups = binning.only(kinds).assign(columns, np.zeros(len(stars))).members
    compact = np.zeros(len(stars), dtype=bool)
    if stars.survey.distances == "posterior":
        rows = stars.rows
        bounds = [
            _numbers(rows[key]) for key in ("distance_lower", "distance_upper") if key in rows
        ]
        true = of_posteriors(_numbers(rows.distance), _numbers(rows.distance_error), bounds)
        for group in groups:
            compact[group] = _as_cluster(measured, group) is not None
        return true, compact

    true = TrueParallax(np.full(len(stars), np.nan), np.full(len(stars), np.nan))
    counted = np.ones(len(stars), dtype=bool)
    for flags in stars.set_aside.values():
        counted &= ~flags
    for group in groups:
        found = _as_cluster(measured, group)
        compact[group] = found is not None
        if found is None:
            group = group[counted[group]]
        if found is None and _FEWEST_FOR_A_SLOPE <= len(group) < len(stars):
            found = in_the_field(measured.take(group))
        if found is not None:
            true.mean[group], true.spread[group] = found
    if (left := np.isnan(true.mean)).any():
        for own, pooled in zip(true, in_the_field(measured), strict=True):
            np.copyto(own, pooled, where=left)
    return true, compact


def _as_cluster(measured: Measured, group: Indices) -> TrueParallax | None:
    """The true parallaxes of the stars in ``group``, if they form a cluster. Else None."""
    if len(group) < _FEWEST_IN_A_GROUP:
        return None
    some = group[evenly(len(group), _SAMPLED)]
    if len(some) < len(group) and in_a_compact_group(measured.take(some)) is None:
        return None  # without a copy of millions of rows
    return in_a_compact_group(measured.take(group))


def _follows_place(values: Array, measured: Measured, frame: Frame) -> bool:
    """Whether a column is made from the measured place, as a user's own R or distance is."""
    rows = np.flatnonzero(np.isfinite(values))
    rows = rows[evenly(len(rows), _SAMPLED)]
    if len(rows) < _FEWEST_FOR_A_SLOPE:
        return False
    directions, distance = measured.directions[rows], 1 / measured.parallax[rows]
    radius, height, azimuth = (frame.place(n, directions, distance) for n in ("R", "z", "phi"))
    terms = [*(directions.T * distance), radius, abs(height), azimuth, distance, np.log(distance)]
    terms += [1 / distance, 1 / (distance * measured.error[rows]), np.ones(len(rows))]
    design = np.column_stack(terms)
    for target in (values[rows], np.argsort(np.argsort(values[rows])) * 1.0):
        left = target - design @ np.linalg.lstsq(design, target)[0]
        if left.var() < (1 - _FOLLOWS_PLACE) * target.var():
            return True
    return False
