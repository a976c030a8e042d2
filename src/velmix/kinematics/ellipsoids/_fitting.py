"""Cells -> a row of fitted values for each, with what their checks need."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from velmix._basics.arrays import Array, Columns, Table, evenly, join
from velmix._basics.sky import sky_directions
from velmix.cells import (
    MEANS,
    CellArrays,
    CellFits,
    DistantCell,
    Frame,
    Model,
    Resampling,
    disk_mean,
    disk_tensor,
    fit_cells,
    mean_shifts,
    tabulate_fits,
)
from velmix.kinematics.sorting._records import CellsRecord
from velmix.mixture import engine
from velmix.settings import Settings

SIGMAS = ("sigma_x", "sigma_y", "sigma_z")
ANGLES = {"vertex": "y", "tilt": "z"}  # each is from the axis x toward that one
SANDWICH_FROM = 300  # stars: from there on, it agrees with bootstraps
FEWEST_RADIAL = 10  # radial velocities, to show the motion along the line of sight
_COMPILED_FROM = 300_000  # stars in all: fewer do not repay the compiled pass
_SAMPLED = 2000  # stars of a cell, to find how a systematic error would move it
_SAMPLED_FOR_ROTATION = 100_000  # more, since its effects on the single stars nearly cancel
_NEGLIGIBLE_GAIN = 0.005  # in log-likelihood: a tenth of a standard error


def fit_ellipsoids(
    cells: CellArrays, numbers: Iterable[int], description: CellsRecord, settings: Settings
) -> Table:
    """Fit the cells with these ``numbers``. The results do not depend on which others are fitted.

    The table has a row for each cell, except for its column ``p_halo``, which has one for each
    star.
    """
    frame, rows, probabilities = Frame.of(settings), [], []
    resampling = Resampling(
        settings["seed"], "cells", range(settings["bootstraps"] + 1), sandwich_from=SANDWICH_FROM
    )
    for number in numbers:
        model = _model(settings, frame, description["cells"]["n"][number])
        with engine(compiled=description["n_stars"] >= _COMPILED_FROM):
            (fits,) = fit_cells(cells, [number], frame, model, resampling)
        with engine(compiled=False):
            shares = fits.result.mixture.responsibilities(fits.seen.residuals(fits.result))
        of_halo = shares[:, -1] if settings["halo"] else np.zeros(len(shares))
        probabilities.append(of_halo.astype(np.float32))
        rows.append(_row(fits, cells, number, frame))
    return join(rows) | {"p_halo": np.concatenate(probabilities)}


def _model(settings: Settings, frame: Frame, count: int) -> Model:
    return replace(
        Model.of(settings),
        halo_dispersion=settings["halo_dispersion"] if settings["halo"] else None,
        tolerance=min(settings["tolerance"], _NEGLIGIBLE_GAIN / count),
        parallax_noise=True,
        slopes=frame.axes == "galactocentric",
    )


def _row(fits: CellFits, cells: CellArrays, number: int, frame: Frame) -> Table:
    coverage, direction = _least_seen(fits)
    table = tabulate_fits(fits.rows, _values(fits.rows, direction), ANGLES)
    del table["covariance"]
    found = {
        "cell": number,
        "bootstrapped": fits.bootstrapped,
        "coverage": coverage,
        "least_seen": direction,
        **_sensitivities(fits, cells, number, frame),
    }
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


def _sensitivities(
    fits: CellFits, cells: CellArrays, number: int, frame: Frame
) -> dict[str, Array | float]:
    """How the parallaxes' zero point, and the rotation across the cell, move its values."""
    assert isinstance(fits.seen, DistantCell)
    names = ("ra", "dec", "expected_parallax", "parallax_error", "parallax_spread")
    stars, whole = cells.get(number, names), fits.seen.observations
    most = _SAMPLED_FOR_ROTATION if frame.axes == "heliocentric" else _SAMPLED
    some = evenly(len(whole), most)
    seen, parallax = whole[some], stars["expected_parallax"][some]
    assert seen.projections is not None

    rotation = np.zeros((len(seen), 3))
    if frame.axes == "heliocentric":
        directions = sky_directions(stars["ra"][some], stars["dec"][some])
        rotation = frame.rotation_across(directions, 1 / parallax, disk_mean(fits.rows)[0])
    changes = [fits.seen.by_parallax[some], np.einsum("nak,nk->na", seen.projections, rotation)]
    by_parallax, by_rotation = mean_shifts(seen, fits.result, changes)
    squares = seen.projections**2 * np.isfinite(seen.values)[..., None]
    tangential = squares[:, :2].sum(axis=1).T / (squares.sum(axis=(0, 1))[:, None] + 1e-300)

    # What a star's expected parallax takes from the others' is uncertain for all of them alike.
    precision = stars["parallax_error"] ** -2
    shared = max(1 - np.mean(stars["parallax_spread"] ** 2 * precision), 0) / precision.sum()
    return {
        "mean_by_parallax": by_parallax,  # km/s per mas
        "sigma_by_parallax": tangential @ (1 / parallax),  # its relative change, per mas
        "shared_parallax_error": np.sqrt(shared),  # mas
        "mean_by_rotation": by_rotation,  # km/s
        "rotation_variance": rotation.var(axis=0),
    }
