"""Selected stars -> their true parallaxes, their places, and their cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from velmix._basics.arrays import Array, Columns, Flags, Indices, Table, blocks
from velmix._basics.sky import sky_directions
from velmix.cells._binning import Axis, Binning, Cells, EachValue, Quantiles
from velmix.cells._derived_columns import as_derived, follows_place
from velmix.cells._frames import Sun
from velmix.cells.true_parallax import (
    Measured,
    as_measured,
    in_groups,
    of_posteriors,
)
from velmix.settings import Settings, terms

if TYPE_CHECKING:
    import pandas as pd

    from velmix.catalog import Stars

ASTROMETRY = (
    *("ra", "dec", "parallax", "pmra", "pmdec", "parallax_error", "pmra_error", "pmdec_error"),
    *("parallax_pmra_corr", "parallax_pmdec_corr", "pmra_pmdec_corr"),
    *("radial_velocity", "radial_velocity_error"),
)
# What a model observes stars from.
INPUTS = (*ASTROMETRY, "expected_parallax", "parallax_spread", "weight")
_IN_A_GROUP = 3000  # stars
_AT_ONCE = 2**16  # stars, which limits the memory


@dataclass(frozen=True)
class PlacedStars:
    """The stars in their cells."""

    cells: Cells
    inputs: Table  # the `INPUTS` of every star
    set_aside: dict[str, Flags]  # by cut: the stars that it keeps out of the fits
    in_compact_group: Flags  # for each star
    columns: dict[str, Any]  # those of the settings by and against, for each star


def place_stars(stars: "Stars", binning: Binning, settings: Settings) -> PlacedStars:
    """Find each star's true parallax, its place and its cell.

    The place is that at the expected true parallax. If the table has a column of the same name,
    such as R, that is used instead.
    """
    axes = _term_axes(settings, len(stars)) | dict(binning.axes)
    inputs, compact, columns = _located(stars, axes, settings)
    # A cluster's members share one motion, so it is harmless that faint ones were chosen by it.
    aside = {
        name: flags & ~compact if name == "survey limit" else flags
        for name, flags in stars.set_aside.items()
    }
    fitted = ~np.any(list(aside.values()), axis=0) if aside else None
    return PlacedStars(
        binning.assign(columns, inputs["ra"], fitted), inputs, aside, compact, columns
    )


def _located(
    stars: "Stars", axes: dict[str, Axis], settings: Settings
) -> tuple[Table, Flags, dict[str, Any]]:
    """The stars' `INPUTS`, which of them are in a compact group, and their values on the axes."""
    rows, measured, sun = stars.as_named, _measured(stars, settings), Sun.of(settings)
    columns: dict[str, Any] = {
        name: rows[name] if isinstance(axis, EachValue) else _numbers(rows[name])
        for name, axis in axes.items()
        if name in rows
    }
    if settings.get("in_clusters"):  # their true parallaxes are fitted with all else
        inputs, compact = _inputs(stars, measured, None, settings)
    else:
        numbers = {name: own for name, own in columns.items() if isinstance(own, np.ndarray)}
        measured, noisy = _with_derived(stars, measured, numbers, sun)
        groups = [np.arange(len(stars))]
        if kinds := {name: axes[name] for name in columns if name not in noisy}:
            groups = Binning(kinds).assign(columns, np.zeros(len(stars))).members
        inputs, compact = _inputs(stars, measured, groups, settings)
    for name in (name for name in axes if name not in columns):
        columns[name] = np.empty(len(stars))
        for some in blocks(len(stars), _AT_ONCE):
            distance = (1 / inputs["expected_parallax"][some]).astype(measured.directions.dtype)
            columns[name][some] = sun.place(name, measured.directions[some].T * distance)
    return inputs, compact, columns


def _term_axes(settings: Settings, count: int) -> dict[str, Axis]:
    """Young stars, or a class, have their own spread of distances. So the first term is divided."""
    axes: dict[str, Axis] = {}
    for name, kind in terms(settings).items():
        axes[name] = (
            EachValue()
            if kind == "each"
            else Quantiles(1 if axes else min(count // _IN_A_GROUP + 1, 4))
        )
    return axes


def inputs_of(
    stars: "Stars", groups: Sequence[Indices] | None, settings: Settings, by: str | None = None
) -> Table:
    """The `INPUTS` of every star. Each of the ``groups`` has its own spread of distances.

    They are bins of the column ``by``, if one is named. With None for the groups, the true
    parallaxes are taken to be the measured ones.
    """
    columns = {by: _numbers(stars.rows[by])} if by else {}
    measured, noisy = _with_derived(stars, _measured(stars, settings), columns, Sun.of(settings))
    groups = [np.arange(len(stars))] if noisy else groups
    return _inputs(stars, measured, groups, settings)[0]


def positions_of(stars: Columns) -> Array:
    """The (3, n) heliocentric positions in kpc, of stars that have the columns `INPUTS`."""
    return sky_directions(stars["ra"], stars["dec"]).T / stars["expected_parallax"]


def _inputs(
    stars: "Stars", measured: Measured, groups: Sequence[Indices] | None, settings: Settings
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
    name = settings.get("weights")
    inputs["weight"] = _numbers(rows[str(name)]) if name else np.broadcast_to(1.0, len(rows))
    if not settings["radial_velocities"]:
        inputs["radial_velocity"] = np.broadcast_to(np.nan, len(rows))
    return inputs | {"expected_parallax": true.mean, "parallax_spread": true.spread}, compact


def _measured(stars: "Stars", settings: Settings) -> Measured:
    rows = stars.rows
    measured = Measured(
        rows.parallax.to_numpy(float),
        rows.parallax_error.to_numpy(float),
        sky_directions(rows.ra.to_numpy(float), rows.dec.to_numpy(float)),
        np.broadcast_to(stars.zero_points, len(rows)),
        logarithmic=bool(stars.survey.distances),
    )
    if not (name := settings.get("weights")):
        return measured
    return measured._replace(
        derived=as_derived(name, _numbers(rows[str(name)]), measured, _photometry(stars))
    )


def _photometry(stars: "Stars") -> list[Array]:
    return [_numbers(stars.rows[key]) for key in ("magnitude", "color")]


def _with_derived(
    stars: "Stars", measured: Measured, columns: Columns, sun: Sun
) -> tuple[Measured, list[str]]:
    """Find the ``columns`` that share the parallax's noise. Returns their names too."""
    noisy = []
    for name, values in columns.items():
        if follows_place(values, measured, sun):
            noisy.append(name)
        elif (derived := as_derived(name, values, measured, _photometry(stars))) is not None:
            noisy.append(name)
            measured = measured._replace(derived=derived)
    return measured, noisy


def _numbers(column: "pd.Series") -> Array:
    return column.to_numpy(float, na_value=np.nan)
