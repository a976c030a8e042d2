"""A cell -> its row of fitted values, with what their checks need."""

from collections.abc import Callable

import numpy as np

from velmix._basics.arrays import Array, Columns, Table, evenly
from velmix.cells import Fit, Frame, Observed, Resampling, halo_chances, mean_shifts
from velmix.cells.parameters import MEANS, SIGMAS, disk_mean, disk_tensor, named, unbiased
from velmix.cells.rotation import project
from velmix.kinematics.common.one_disk import Best, choose_fit, some_positions
from velmix.kinematics.common.question import Cells
from velmix.kinematics.ellipsoids._on_a_cluster import misread
from velmix.mixture import engine
from velmix.settings import Settings

ANGLES = {"vertex": "y", "tilt": "z"}  # each is from the axis x toward that one
VALUES = (*MEANS, *SIGMAS, *ANGLES, "halo_fraction")
NO_HALO = "no_halo_"  # before the name of a value that is of all the stars, beside the disk's
SANDWICH_FROM = 300  # stars: from there on, it agrees with bootstraps
FEWEST_RADIAL = 10  # radial velocities, to show the motion along the line of sight
_COMPILED_FROM = 300_000  # stars in all: fewer do not repay the compiled pass
_SAMPLED = 2000  # stars of a cell, to find how a systematic error would move it
_PARAMETERS = 9  # of a Gaussian


def fit(cells: Cells, cell: int, part: int, frame: Frame, settings: Settings) -> Table:
    """One row of values for the cell; and ``p_halo``, which has a row for each of its stars."""
    stars, others, description = cells.stars(cell), cells.others(cell), cells.description
    indices = range(settings["bootstraps"] + 1)
    resampling = Resampling(settings["seed"], "cells", cell, indices, sandwich_from=SANDWICH_FROM)
    with engine(compiled=description["n_stars"] >= _COMPILED_FROM):
        best = choose_fit(stars, frame, description["compact"][cell], settings)
        facts, values = _describe(best, stars, turned=best.frame != frame)
        fitted = best.model.components.fit(best.seen, resampling, best.result)
        row = _derive(fitted, best.seen, values) | fitted.convergence() | facts
        row["correlations"] = fitted.correlations(values, VALUES, ANGLES)
        row |= _without_halo(best, row, values, resampling)
    whole = settings["halo"] and not best.halo
    more = {"cell": cell, "whole": whole, "bootstrapped": fitted.bootstrapped}
    more["misread"] = misread(stars, row, description["compact"][cell], settings)
    columns = {name: np.asarray(value)[None] for name, value in (row | more).items()}
    return columns | {"p_halo": _halo_probabilities(best, others)}


def _derive(fitted: Fit, seen: Observed, values: Callable[[Columns], Table]) -> Table:
    """A fit's values with their errors, both corrected for being of few stars."""
    row, count = (
        fitted.derive(values, ANGLES),
        np.isfinite(seen.observations.values).sum(axis=1).mean() * seen.count,
    )
    widening = np.sqrt(count / max(count - _PARAMETERS, 1))  # as Student's t does
    for mean, sigma in zip(MEANS, SIGMAS, strict=True):
        # Resamples of few stars often scatter less than any Gaussian's would.
        least = row[sigma] / np.sqrt(2 * seen.count)
        error = np.maximum(row[f"{sigma}_err"], least)
        row[sigma] = unbiased(row[sigma], error, row[f"{mean}_err"])
        row[f"{sigma}_err"], row[f"{mean}_err"] = widening * error, widening * row[f"{mean}_err"]
    return row


def _without_halo(
    best: Best, row: Columns, values: Callable[[Columns], Table], resampling: Resampling
) -> Table:
    """The values of all the stars, if one is over an error from the disk's. Else gaps."""
    names = [name + end for name in (*MEANS, *SIGMAS, *ANGLES) for end in ("", "_err")]
    found = dict.fromkeys(names, np.array(np.nan))
    if best.halo and row["halo_fraction"] * len(best.seen.observations) > 0.01:
        whole = best.without_halo()
        components, alone = whole.model.components, resampling._replace(indices=[0])
        rough = components.fit(whole.seen, alone, whole.result)
        moved = values(rough.rows)
        if any(abs(moved[n][0] - row[n]) > row[f"{n}_err"] / 2 for n in (*MEANS, *SIGMAS)):
            fitted = (
                components.fit(whole.seen, resampling, whole.result)
                if rough.bootstrapped
                else rough
            )
            found = _derive(fitted, whole.seen, values) if fitted["converged"] else found
    return {NO_HALO + name: found[name] for name in names}


def _halo_probabilities(best: Best, others: Columns) -> Array:
    """For a cell's fitted stars, and then for its ``others``."""
    seen, result, count = best.seen, best.result, len(others["ra"])
    if not best.halo:
        return np.zeros(len(seen.observations) + count, np.float32)
    parts = [seen.observations]
    if count:
        parts.append(best.model.observe_others(others, best.frame, seen, result))
    return np.concatenate([halo_chances(part, result) for part in parts], dtype=np.float32)


def _describe(best: Best, stars: Columns, turned: bool) -> tuple[Table, Callable[[Columns], Table]]:
    """What a cell's checks need; and the function from its parameters to its values.

    If it was ``turned``, it was fitted along each star's own axes, and is now turned back to U, V
    and W. Its mean is then still the average of its stars', and its dispersions are about the local
    mean.
    """
    coverage, direction = _least_seen(best.seen)
    found = _sensitivities(best, stars)
    if turned:
        (positions, weights), frame = some_positions(stars), best.frame
        slopes = [
            own.placed(frame.sun, [positions], np.ones(1), weights) for own in best.model.slopes
        ]
        back = project(positions, frame, slopes)
        turn, by_slope, offset = (array @ weights for array in back)
        flat = back.maps.reshape(9, -1)
        pairs = (flat * weights @ flat.T).reshape(3, 3, 3, 3)
        direction, found["mean_by_parallax"] = turn @ direction, turn @ found["mean_by_parallax"]

    def values(rows: Columns) -> Table:
        if turned:
            slopes = np.column_stack([rows[name] for name in best.seen.terms])
            means = disk_mean(rows) @ turn.T + slopes @ by_slope.T + offset
            rows = {**rows, **named(means, np.einsum("akbl,fkl->fab", pairs, disk_tensor(rows)))}
        return _values(rows, direction)

    facts = {"coverage": np.array(coverage), "turned": np.array(turned), "least_seen": direction}
    return found | facts, values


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


def _sensitivities(best: Best, stars: Columns) -> Table:
    """How the parallaxes' zero point moves a cell's values."""
    assert best.seen.by_parallax is not None
    some = evenly(len(best.seen.observations), _SAMPLED)
    seen, parallax = best.seen.observations[some], stars["expected_parallax"][some]
    assert seen.projections is not None
    (by_parallax,) = mean_shifts(seen, best.result, [best.seen.by_parallax[some]])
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
