"""Selected stars -> their true parallaxes, their places, and their cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from velmix._basics.arrays import Array, Columns, Flags, Indices, Table, evenly
from velmix._basics.sky import sky_directions
from velmix.cells._binning import Binning, Cells, EachValue
from velmix.cells._frames import Sun
from velmix.cells.true_parallax import (
    FEWEST_FOR_A_SLOPE,
    Measured,
    as_measured,
    in_groups,
    of_posteriors,
)

if TYPE_CHECKING:
    import pandas as pd

    from velmix.catalog import Stars

ASTROMETRY = (
    *("ra", "dec", "parallax", "pmra", "pmdec", "parallax_error", "pmra_error", "pmdec_error"),
    *("parallax_pmra_corr", "parallax_pmdec_corr", "pmra_pmdec_corr"),
    *("radial_velocity", "radial_velocity_error"),
)
INPUTS = (*ASTROMETRY, "expected_parallax", "parallax_spread")  # what a model observes stars from
_FOLLOWS_PLACE = 0.9  # of a column's variance, if the measured place explains it
_SAMPLED = 5000  # stars, to find that out


@dataclass(frozen=True)
class PlacedStars:
    """The stars in their cells."""

    cells: Cells
    inputs: Table  # the `INPUTS` of every star
    set_aside: dict[str, Flags]  # by cut: the stars that it keeps out of the fits
    in_compact_group: Flags  # for each star
    columns: dict[str, Any]  # those that the cells are of, for each star


def place_stars(stars: "Stars", binning: Binning, sun: Sun, radial_velocities: bool) -> PlacedStars:
    """Find each star's true parallax, its place and its cell.

    The place is that at the expected true parallax. If the table has a column of the same name,
    such as R, that is used instead.
    """
    rows, measured = stars.rows, _measured(stars)
    columns: dict[str, Any] = {
        name: rows[name] if isinstance(axis, EachValue) else _numbers(rows[name])
        for name, axis in binning.axes.items()
        if name in rows
    }
    # A cell of place has no distribution of distances of its own: its edges are cuts on the
    # measured parallax, which stars cross by their noise.
    kinds = [
        name
        for name, values in columns.items()
        if isinstance(binning.axes[name], EachValue) or not _follows_place(values, measured, sun)
    ]
    groups = binning.only(kinds).assign(columns, np.zeros(len(stars))).members
    inputs, compact = _inputs(stars, measured, groups, radial_velocities)
    # A cluster's members share one motion, so it is harmless that faint ones were chosen by it.
    aside = {
        name: flags & ~compact if name == "survey limit" else flags
        for name, flags in stars.set_aside.items()
    }
    for name in (name for name in binning.axes if name not in columns):
        distance = (1 / inputs["expected_parallax"]).astype(measured.directions.dtype)
        columns[name] = sun.place(name, measured.directions.T * distance).astype(float)
    fitted = ~np.any(list(aside.values()), axis=0) if aside else None
    return PlacedStars(
        binning.assign(columns, inputs["ra"], fitted), inputs, aside, compact, columns
    )


def inputs_of(stars: "Stars", groups: Sequence[Indices] | None, radial_velocities: bool) -> Table:
    """The `INPUTS` of every star. Each of the ``groups`` has its own spread of distances.

    With None for those, the true parallaxes are taken to be the measured ones.
    """
    return _inputs(stars, _measured(stars), groups, radial_velocities)[0]


def positions_of(stars: Columns) -> Array:
    """The (3, n) heliocentric positions in kpc, of stars that have the columns `INPUTS`."""
    return sky_directions(stars["ra"], stars["dec"]).T / stars["expected_parallax"]


def _inputs(
    stars: "Stars", measured: Measured, groups: Sequence[Indices] | None, radial_velocities: bool
) -> tuple[Table, Flags]:
    rows, posterior = stars.rows, None
    if stars.survey.distances == "posterior":
        bounds = [
            _numbers(rows[key]) for key in ("distance_lower", "distance_upper") if key in rows
        ]
        posterior = of_posteriors(_numbers(rows.distance), _numbers(rows.distance_error), bounds)
    inputs = {name: rows[name].to_numpy(float) for name in ASTROMETRY}
    if stars.survey.archived:
        inputs, groups = inputs | stars.archived_astrometry(), None
    if groups is None:
        posterior, groups = as_measured(inputs), []
    counted = np.ones(len(stars), dtype=bool)
    for flags in stars.set_aside.values():
        counted &= ~flags
    true, compact = in_groups(measured, groups, counted, posterior)
    if not radial_velocities:
        inputs["radial_velocity"] = np.broadcast_to(np.nan, len(rows))
    return inputs | {"expected_parallax": true.mean, "parallax_spread": true.spread}, compact


def _measured(stars: "Stars") -> Measured:
    rows = stars.rows
    return Measured(
        rows.parallax.to_numpy(float),
        rows.parallax_error.to_numpy(float),
        sky_directions(rows.ra.to_numpy(float), rows.dec.to_numpy(float)),
        np.broadcast_to(stars.zero_points, len(rows)),
        logarithmic=bool(stars.survey.distances),
    )


def _numbers(column: "pd.Series") -> Array:
    return column.to_numpy(float, na_value=np.nan)


def _follows_place(values: Array, measured: Measured, sun: Sun) -> bool:
    """Whether a column is made from the measured place, as a user's own R or distance is."""
    rows = np.flatnonzero(np.isfinite(values))
    rows = rows[evenly(len(rows), _SAMPLED)]
    if len(rows) < FEWEST_FOR_A_SLOPE:
        return False
    distance = 1 / measured.parallax[rows]
    positions = measured.directions[rows].T * distance
    radius, height, azimuth = (sun.place(name, positions) for name in ("R", "z", "phi"))
    terms = [*positions, radius, abs(height), azimuth, distance, np.log(distance)]
    terms += [1 / distance, 1 / (distance * measured.error[rows]), np.ones(len(rows))]
    design = np.column_stack(terms)
    for target in (values[rows], np.argsort(np.argsort(values[rows])) * 1.0):
        left = target - design @ np.linalg.lstsq(design, target)[0]
        if left.var() < (1 - _FOLLOWS_PLACE) * target.var():
            return True
    return False
