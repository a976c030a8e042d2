"""Cells -> a row of fitted values for each, with what their checks need."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Columns, Table, evenly, join
from velmix.cells import (
    INPUTS,
    MEANS,
    CellArrays,
    CellFits,
    DistantCell,
    Frame,
    Model,
    Resampling,
    disk_tensor,
    fit_cells,
    mean_shifts,
    observe_as_fitted,
    others_of,
    tabulate_fits,
)
from velmix.kinematics.ellipsoids._rotation import as_heliocentric, own_axes, rotation_matters
from velmix.kinematics.sorting._records import CellsRecord
from velmix.mixture import engine
from velmix.settings import Settings

SIGMAS = ("sigma_x", "sigma_y", "sigma_z")
ANGLES = {"vertex": "y", "tilt": "z"}  # each is from the axis x toward that one
SANDWICH_FROM = 300  # stars: from there on, it agrees with bootstraps
FEWEST_RADIAL = 10  # radial velocities, to show the motion along the line of sight
FEW_OUTLIERS = 0.2  # the largest share of a cell that the halo may set aside
_FEWEST_IN_DISK = 10  # stars, for nine parameters
_HOT = 0.75  # of the halo's dispersion: from a disk this hot, the halo cannot tell any outliers
_COLD, _COLD_IF_COMPACT = 5.0, 20.0  # km/s: the dispersion of a cluster or a moving group
_CLEARLY_BETTER = 3.0  # in log-likelihood
_COMPILED_FROM = 300_000  # stars in all: fewer do not repay the compiled pass
_SAMPLED = 2000  # stars of a cell, to find how a systematic error would move it
_NEGLIGIBLE_GAIN = 0.005  # in log-likelihood: a tenth of a standard error


class _Fitted(NamedTuple):
    fits: CellFits
    frame: Frame  # in which it was fitted
    halo: bool


def fit_ellipsoids(
    cells: CellArrays, numbers: Iterable[int], description: CellsRecord, settings: Settings
) -> Table:
    """Fit the cells with these ``numbers``. The results do not depend on which others are fitted.

    The table has a row for each cell, except for its column ``p_halo``, which has one for each
    star.
    """
    rows, probabilities = [], []
    for number in numbers:
        with engine(compiled=description["n_stars"] >= _COMPILED_FROM):
            fitted = _fit_cell(cells, number, description["compact"][number], settings)
        with engine(compiled=False):
            probabilities.append(_halo_probabilities(fitted, others_of(cells, number)))
        turned = fitted.frame != Frame.of(settings)
        found = {"cell": number, "whole": settings["halo"] and not fitted.halo, "turned": turned}
        row = _row(fitted, cells.get(number, INPUTS), turned)
        rows.append(row | {name: np.array([value]) for name, value in found.items()})
    return join(rows) | {"p_halo": np.concatenate(probabilities)}


def _fit_cell(cells: CellArrays, number: int, compact: bool, settings: Settings) -> _Fitted:
    """Fit one cell; and again if the rotation matters, or if the halo takes more than outliers."""
    stars = cells.get(number, INPUTS)
    resampling = Resampling(
        settings["seed"], "cells", range(settings["bootstraps"] + 1), sandwich_from=SANDWICH_FROM
    )

    def fit(frame: Frame, halo: bool) -> _Fitted:
        model = replace(
            Model.of(settings),
            halo_dispersion=settings["halo_dispersion"] if halo else None,
            tolerance=min(settings["tolerance"], _NEGLIGIBLE_GAIN / len(stars["ra"])),
            parallax_noise=True,
            slopes=frame.axes == "galactocentric",
        )
        return _Fitted(next(fit_cells(cells, [number], frame, model, resampling)), frame, halo)

    def with_few_outliers(frame: Frame) -> _Fitted:
        found = fit(frame, settings["halo"])
        if found.halo and _halo_is_bulk(found.fits, compact, settings["halo_dispersion"]):
            return fit(frame, False)
        return found

    frame = Frame.of(settings)
    found = with_few_outliers(frame)
    if frame.axes == "heliocentric" and not compact and rotation_matters(found.fits, stars, frame):
        turned = with_few_outliers(frame.turning)
        # The stars of a cluster or a stream are not sheared, and fit clearly better as they are.
        loss = found.fits.result.log_likelihood - turned.fits.result.log_likelihood
        if turned.halo > found.halo or (turned.halo == found.halo and loss < _CLEARLY_BETTER):
            return turned
    return found


def _halo_is_bulk(fits: CellFits, compact: bool, halo_dispersion: float) -> bool:
    """Whether the halo has taken more than a few outliers, or the field stars around a cluster."""
    share, count = fits.rows["halo_fraction"], len(fits.seen.observations)
    dispersion = np.sqrt(np.trace(fits.result.mixture.covariances[0]) / 3)
    if share[0] > 0.5 and (1 - share[0]) * count < _FEWEST_IN_DISK:
        return True
    if dispersion < (_COLD_IF_COMPACT if compact else _COLD):
        return False
    many = share[0] > min(FEW_OUTLIERS + np.sqrt(share[0] * (1 - share[0]) / count), 0.5)
    return bool(many or dispersion > _HOT * halo_dispersion)


def _halo_probabilities(fitted: _Fitted, others: Columns) -> Array:
    """For a cell's fitted stars, and then for its ``others``."""
    fits, count = fitted.fits, len(others["ra"])
    if not fitted.halo:
        return np.zeros(len(fits.seen.observations) + count, np.float32)
    parts = [fits.seen.residuals(fits.result)]
    if count:
        parts.append(observe_as_fitted(others, fitted.frame, fits.result))
    shares = [fits.result.mixture.responsibilities(part)[:, -1] for part in parts]
    return np.concatenate(shares, dtype=np.float32)


def _row(fitted: _Fitted, stars: Columns, turned: bool) -> Table:
    """A cell's values and errors, and what their checks need."""
    fits, rows = fitted.fits, fitted.fits.rows
    coverage, direction = _least_seen(fits)
    found = _sensitivities(fits, stars)
    if turned:
        rows = as_heliocentric(rows, stars, fitted.frame)
        turn = own_axes(stars, fitted.frame).mean(axis=0)
        direction, found["mean_by_parallax"] = turn @ direction, turn @ found["mean_by_parallax"]
    table = tabulate_fits(rows, _values(rows, direction), ANGLES)
    del table["covariance"]
    found |= {"bootstrapped": fits.bootstrapped, "coverage": coverage, "least_seen": direction}
    return table | {name: np.asarray(value)[None] for name, value in found.items()}


def _values(fits: Columns, least_seen: Array) -> Table:
    """The means, dispersions and angles of each fit.

    Each angle is that of the ellipse that one sees along the third axis. ``sigma_across`` is the
    dispersion at right angles to the direction ``least_seen``.
    """
    values = {name: fits[name] for name in (*MEANS, "halo_fraction")}
    for axis in "xyz":
        values[f"var_{axis}"] = fits[f"var_{axis}{axis}"]
        values[f"sigma_{axis}"] = np.sqrt(np.maximum(values[f"var_{axis}"], 0))
    for name, axis in ANGLES.items():
        twice = np.arctan2(2 * fits[f"var_x{axis}"], fits["var_xx"] - fits[f"var_{axis}{axis}"])
        values[name] = np.degrees(twice) / 2
    tensor = disk_tensor(fits)
    across = np.trace(tensor, axis1=1, axis2=2) - least_seen @ tensor @ least_seen
    return values | {"sigma_across": np.sqrt(np.maximum(across / 2, 0))}


def _least_seen(fits: CellFits) -> tuple[float, Array]:
    """The stars' `sky_coverage`, and the direction that their proper motions see least of."""
    assert fits.seen.observations.projections is not None
    across = fits.seen.observations.projections[evenly(len(fits.seen.observations), _SAMPLED), :2]
    shares, directions = np.linalg.eigh(np.einsum("nak,nal->kl", across, across) / len(across))
    return float(shares[0]), directions[:, 0]


def _sensitivities(fits: CellFits, stars: Columns) -> dict[str, Array | float]:
    """How the parallaxes' zero point moves a cell's values."""
    assert isinstance(fits.seen, DistantCell)
    some = evenly(len(fits.seen.observations), _SAMPLED)
    seen, parallax = fits.seen.observations[some], stars["expected_parallax"][some]
    assert seen.projections is not None
    (by_parallax,) = mean_shifts(seen, fits.result, [fits.seen.by_parallax[some]])
    squares = seen.projections**2 * np.isfinite(seen.values)[..., None]
    tangential = squares[:, :2].sum(axis=1).T / (squares.sum(axis=(0, 1))[:, None] + 1e-300)

    # What a star's expected parallax takes from the others' is uncertain for all of them alike.
    precision = stars["parallax_error"] ** -2
    shared = max(1 - np.mean(stars["parallax_spread"] ** 2 * precision), 0) / precision.sum()
    return {
        "mean_by_parallax": by_parallax,  # km/s per mas
        "sigma_by_parallax": tangential @ (1 / parallax),  # its relative change, per mas
        "shared_parallax_error": np.sqrt(shared),  # mas
    }
