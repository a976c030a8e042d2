"""A cell -> its row of fitted values, with what their checks need."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Columns, Table, evenly
from velmix.cells import (
    Corotating,
    DiskAndHalo,
    Fit,
    Frame,
    Model,
    Observed,
    Resampling,
    mean_shifts,
    positions_of,
)
from velmix.cells.parameters import MEANS, disk_mean, disk_tensor, named
from velmix.cells.rotation import Slope, project
from velmix.cells.true_parallax import from_the_sample
from velmix.kinematics.common.question import Cells
from velmix.mixture import FitResult, engine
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
# In a frame that follows the rotation, the mean speed along it changes across a cell.
_SLOPES = (Slope(1, "inward", center=None), Slope(1, "abs_z", center=None))
_SAMPLED_FOR_ROTATION = 100_000  # many, since the rotation's effects on single stars nearly cancel
# The rotation matters if it adds this share to a variance, or moves a mean by this many errors.
_BROADENING, _SHIFT, _NEGLIGIBLE_SPEED = 0.02, 0.5, 0.1  # the last in km/s


class _Fitted(NamedTuple):
    """A cell's fit, with all that it was made from."""

    fit: Fit
    result: FitResult
    seen: Observed
    frame: Frame
    model: Model[DiskAndHalo]

    @property
    def halo(self) -> bool:
        return self.model.components.halo_dispersion is not None


def fit(cells: Cells, cell: int, part: int, frame: Frame, settings: Settings) -> Table:
    """One row of values for the cell; and ``p_halo``, which has a row for each of its stars."""
    stars, others, description = cells.stars(cell), cells.others(cell), cells.description
    with engine(compiled=description["n_stars"] >= _COMPILED_FROM):
        fitted = _best_fit(stars, cell, frame, description["compact"][cell], settings)
    row = _row(fitted, stars, turned=fitted.frame != frame)
    row |= {"cell": np.array(cell), "whole": np.array(settings["halo"] and not fitted.halo)}
    with engine(compiled=False):
        probabilities = _halo_probabilities(fitted, others)
    return {name: np.asarray(value)[None] for name, value in row.items()} | {
        "p_halo": probabilities
    }


def _best_fit(
    stars: Columns, cell: int, frame: Frame, compact: bool, settings: Settings
) -> _Fitted:
    """Fit a cell; and again if the rotation matters, or if the halo takes more than outliers."""
    indices = range(settings["bootstraps"] + 1)
    resampling = Resampling(settings["seed"], "cells", cell, indices, sandwich_from=SANDWICH_FROM)
    tolerance = min(settings["tolerance"], _NEGLIGIBLE_GAIN / len(stars["ra"]))
    with_halo = replace(DiskAndHalo.of(settings), tolerance=tolerance)

    def fit_in(frame: Frame, halo: bool) -> _Fitted:
        components = with_halo if halo else replace(with_halo, halo_dispersion=None)
        model = Model(components, from_the_sample, _SLOPES if frame.follows_rotation else ())
        seen = model.observe(stars, frame)
        fit = components.fit(seen, resampling)
        assert fit.result is not None
        return _Fitted(fit, fit.result, seen, frame, model)

    def with_few_outliers(frame: Frame) -> _Fitted:
        found = fit_in(frame, settings["halo"])
        if found.halo and _halo_is_bulk(found, compact, settings["halo_dispersion"]):
            return fit_in(frame, False)
        return found

    found = with_few_outliers(frame)
    if not (frame.follows_rotation or compact) and _rotation_matters(found, stars):
        turned = with_few_outliers(Corotating(frame.sun))
        # The stars of a cluster or a stream are not sheared, and fit clearly better as they are.
        loss = found.result.log_likelihood - turned.result.log_likelihood
        if turned.halo > found.halo or (turned.halo == found.halo and loss < _CLEARLY_BETTER):
            return turned
    return found


def _halo_is_bulk(fitted: _Fitted, compact: bool, halo_dispersion: float) -> bool:
    """Whether the halo has taken more than a few outliers, or the field stars around a cluster."""
    share, count = fitted.fit["halo_fraction"], len(fitted.seen.observations)
    dispersion = np.sqrt(np.trace(fitted.result.mixture.covariances[0]) / 3)
    if share > 0.5 and (1 - share) * count < _FEWEST_IN_DISK:
        return True
    if dispersion < (_COLD_IF_COMPACT if compact else _COLD):
        return False
    many = share > min(FEW_OUTLIERS + np.sqrt(share * (1 - share) / count), 0.5)
    return bool(many or dispersion > _HOT * halo_dispersion)


def _rotation_matters(fitted: _Fitted, stars: Columns) -> bool:
    """Whether a flat rotation would change the values of this heliocentric fit."""
    some, sun = evenly(len(stars["ra"]), _SAMPLED_FOR_ROTATION), fitted.frame.sun
    seen, disk = fitted.seen.observations[some], fitted.result.mixture
    assert seen.projections is not None
    forward = project(_positions(stars), Corotating(sun)).maps[:, 1].T
    common = forward.mean(axis=0)
    speed = (disk.means[0] + sun.velocity) @ common / max(common @ common, 0.01)
    rotation = speed * (forward - common)
    (shifts,) = mean_shifts(
        seen, fitted.result, [np.einsum("nak,nk->na", seen.projections, rotation)]
    )
    errors = np.sqrt(fitted.fit.covariance(MEANS).diagonal())
    broadened = rotation.var(axis=0) > _BROADENING * disk.covariances[0].diagonal()
    shifted = np.abs(shifts) > np.maximum(_SHIFT * errors, _NEGLIGIBLE_SPEED)
    return bool((broadened | shifted).any())


def _positions(stars: Columns) -> Array:
    some = evenly(len(stars["ra"]), _SAMPLED_FOR_ROTATION)
    return positions_of({name: column[some] for name, column in stars.items()})


def _halo_probabilities(fitted: _Fitted, others: Columns) -> Array:
    """For a cell's fitted stars, and then for its ``others``."""
    seen, result, count = fitted.seen, fitted.result, len(others["ra"])
    if not fitted.halo:
        return np.zeros(len(seen.observations) + count, np.float32)
    parts = [seen.residuals(result)]
    if count:
        parts.append(fitted.model.observe_others(others, fitted.frame, seen, result))
    shares = [result.mixture.responsibilities(part)[:, -1] for part in parts]
    return np.concatenate(shares, dtype=np.float32)


def _row(fitted: _Fitted, stars: Columns, turned: bool) -> Table:
    """A cell's values and errors, and what their checks need.

    If it was ``turned``, it was fitted along each star's own axes, and is now turned back to U, V
    and W. Its mean is then still the average of its stars', and its dispersions are about the local
    mean.
    """
    coverage, direction = _least_seen(fitted.seen)
    found = _sensitivities(fitted, stars)
    if turned:
        positions, frame = _positions(stars), fitted.frame
        back = project(
            positions, frame, [own.placed(frame.sun, [positions], [1]) for own in _SLOPES]
        )
        turn, by_slope, offset = (array.mean(axis=-1) for array in back)
        flat = back.maps.reshape(9, -1)
        pairs = (flat @ flat.T / flat.shape[1]).reshape(3, 3, 3, 3)
        direction, found["mean_by_parallax"] = turn @ direction, turn @ found["mean_by_parallax"]

    def values(rows: Columns) -> Table:
        if turned:
            slopes = np.column_stack([rows[name] for name in fitted.seen.terms])
            means = disk_mean(rows) @ turn.T + slopes @ by_slope.T + offset
            rows = {**rows, **named(means, np.einsum("akbl,fkl->fab", pairs, disk_tensor(rows)))}
        return _values(rows, direction)

    facts = {"bootstrapped": fitted.fit.bootstrapped, "coverage": coverage, "turned": turned}
    found |= {name: np.array(value) for name, value in facts.items()} | {"least_seen": direction}
    return fitted.fit.derive(values, ANGLES) | fitted.fit.convergence() | found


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


def _least_seen(seen: Observed) -> tuple[float, Array]:
    """The stars' `sky_coverage`, and the direction that their proper motions see least of."""
    assert seen.observations.projections is not None
    across = seen.observations.projections[evenly(len(seen.observations), _SAMPLED), :2]
    shares, directions = np.linalg.eigh(np.einsum("nak,nal->kl", across, across) / len(across))
    return float(shares[0]), directions[:, 0]


def _sensitivities(fitted: _Fitted, stars: Columns) -> Table:
    """How the parallaxes' zero point moves a cell's values."""
    assert fitted.seen.by_parallax is not None
    some = evenly(len(fitted.seen.observations), _SAMPLED)
    seen, parallax = fitted.seen.observations[some], stars["expected_parallax"][some]
    assert seen.projections is not None
    (by_parallax,) = mean_shifts(seen, fitted.result, [fitted.seen.by_parallax[some]])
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
