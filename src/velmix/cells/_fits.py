"""`fit_cells`: the one way from cells of stars to fits, for every question."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Table, join
from velmix.cells._any_distance import INPUTS, DistantCell, observe_at_any_distance
from velmix.cells._astrometry import MEASURED, as_measured
from velmix.cells._derivatives import parameter_names
from velmix.cells._frames import Frame
from velmix.cells._model import Model, fit_resamples, in_batches
from velmix.cells._near_sun import FOR_CORRECTING, correct
from velmix.cells._observed import CellArrays, ObservedCell
from velmix.cells._parameters import parameters_of
from velmix.cells._patches import PATCHES, patch_weights
from velmix.cells._random import bootstrap_weights
from velmix.cells._sandwich import linear_response, replicates
from velmix.mixture import FitResult

# Stars in a cell. One Newton step misses a resample's maximum by about 1 / sqrt(n) of an error.
NEWTON_STEP_FROM = 50_000


class Resampling(NamedTuple):
    """Which fits to make of each cell, for its errors."""

    seed: int
    dataset: str  # its name keys the random draws
    indices: Sequence[int]  # 0 is the cell itself, and the others are its bootstraps
    patches: bool = False  # with index 0, also leave out each patch of sky, under negative indices
    sandwich_from: float = np.inf  # stars: such a cell gets the sandwich in place of bootstraps


class CellFits(NamedTuple):
    """The fit to one cell, and the fits from which its errors follow."""

    # For `tabulate_fits`, a row per fit: its `cell` and `index`; the parameters and the linear
    # terms, by name; and `k`, `mean_log_likelihood` and `converged`.
    rows: Table
    seen: ObservedCell
    result: FitResult  # the fit to the cell itself; or without index 0, that of the first index
    bootstrapped: bool


def fit_cells(
    cells: CellArrays, numbers: Iterable[int], frame: Frame, model: Model, resampling: Resampling
) -> Iterator[CellFits]:
    """Fit ``model`` in ``frame`` to each of the cells with these ``numbers``.

    A large cell gets its errors from the likelihood's derivatives, which is far quicker than
    fitting its resamples. If that fails, as for a fit that is at no maximum, they are fitted.
    """
    indices = resampling.indices
    if not len(indices) or min(indices) < 0 or len(set(indices)) < len(indices):
        raise ValueError(
            "indices must be distinct whole numbers from 0 up, and at least one: such as range(101)"
        )
    for number in numbers:
        seen = _observe(cells, number, frame, model)
        started = replace(model, initial=seen.start) if isinstance(seen, DistantCell) else model
        fits = None
        if len(seen.observations) >= resampling.sandwich_from:
            fits = _with_sandwich(number, seen, started)
        elif len(seen.observations) >= NEWTON_STEP_FROM and model.k == 1:
            fits = _with_newton_steps(number, seen, started, resampling)
        fits = fits or _with_resamples(number, seen, started, resampling)
        if resampling.patches and 0 in indices:
            fits = _with_patches_left_out(cells, number, fits, started)
        yield fits


def _observe(cells: CellArrays, number: int, frame: Frame, model: Model) -> ObservedCell:
    """One cell's observations, with the corrections that ``model`` and ``frame`` ask for."""
    if not model.parallax_noise:
        return ObservedCell(as_measured(cells.get(number, MEASURED)), terms=())
    if frame.axes == "local":
        return correct(cells.get(number, FOR_CORRECTING), frame, model)
    return observe_at_any_distance(cells.get(number, INPUTS), frame, model)


def _with_resamples(
    number: int, seen: ObservedCell, model: Model, resampling: Resampling
) -> CellFits:
    stars, indices = seen.observations, list(resampling.indices)
    results = fit_resamples(model, stars, resampling.seed, resampling.dataset, number, indices)
    whole = results[indices.index(0) if 0 in indices else 0]
    return CellFits(_rows(number, indices, results, seen, model), seen, whole, bootstrapped=True)


def _with_newton_steps(
    number: int, seen: ObservedCell, model: Model, resampling: Resampling
) -> CellFits | None:
    """The same resamples, each moved from the cell's own fit by one Newton step."""
    stars, indices = seen.observations, list(resampling.indices)
    (result,) = model.fit(stars)
    if (response := linear_response(stars, result)) is None:
        return None
    inverse, scores = response
    shifts = {0: np.zeros(len(scores))}
    for batch in in_batches([index for index in indices if index], len(stars)):
        weights = bootstrap_weights(resampling.seed, resampling.dataset, number, batch, len(stars))
        weights -= 1
        shifts |= dict(zip(batch, weights @ scores.T @ inverse.T, strict=True))
    rows = _rows(number, indices, [result] * len(indices), seen, model)
    for place, name in enumerate(parameter_names(seen.terms)):
        rows[name] = rows[name] + [shifts[index][place] for index in indices]
    return CellFits(rows, seen, result, bootstrapped=True)


def _with_patches_left_out(
    cells: CellArrays, number: int, fits: CellFits, model: Model
) -> CellFits:
    weights = patch_weights(cells.get(number, ["patch"])["patch"])
    results = model.refit(fits.seen.observations, fits.result, weights)
    rows = _rows(number, list(range(-PATCHES, 0)), results, fits.seen, model)
    return fits._replace(rows=join([fits.rows, rows]))


def _with_sandwich(number: int, seen: ObservedCell, model: Model) -> CellFits | None:
    (result,) = model.fit(seen.observations)
    if (drawn := replicates(seen.observations, result, seen.terms)) is None:
        return None
    own, count = _rows(number, [0], [result], seen, model), len(drawn["halo_fraction"])
    others = {name: column.repeat(count) for name, column in own.items()}
    others |= drawn | {"index": np.arange(1, count + 1), "converged": np.ones(count, dtype=bool)}
    return CellFits(join([own, others]), seen, result, bootstrapped=False)


def _rows(
    cell: int, indices: list[int], results: list[FitResult], seen: ObservedCell, model: Model
) -> Table:
    coefficients = np.array([result.coefficients for result in results])
    return {
        "cell": np.full(len(results), cell),
        "index": np.array(indices),
        **parameters_of([result.mixture for result in results], model.halo_dispersion is not None),
        **dict(zip(seen.terms, coefficients.T, strict=True)),
        "k": np.full(len(results), model.k),
        "mean_log_likelihood": np.array([result.mean_log_likelihood for result in results]),
        "converged": np.array([result.converged for result in results]),
    }
