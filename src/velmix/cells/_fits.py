"""`fit_cells`: the one way from cells of stars to fits, for every question."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Table
from velmix.cells._astrometry import MEASURED, as_measured
from velmix.cells._frames import Frame
from velmix.cells._model import Model, fit_resamples
from velmix.cells._near_sun import FOR_CORRECTING, correct
from velmix.cells._observed import CellArrays, ObservedCell
from velmix.cells._parameters import parameters_of
from velmix.cells._patches import PATCHES, patch_weights
from velmix.mixture import FitResult


class Resampling(NamedTuple):
    """Which fits to make of each cell, for its errors."""

    seed: int
    dataset: str  # its name keys the random draws
    indices: Sequence[int]  # 0 is the cell itself, and the others are its bootstraps
    patches: bool = False  # with index 0, also leave out each patch of sky, under negative indices


def fit_cells(
    cells: CellArrays, numbers: Iterable[int], frame: Frame, model: Model, resampling: Resampling
) -> Iterator[Table]:
    """For each of the cells with these ``numbers``, a row per fit, for `tabulate_fits`.

    A row has the ``cell`` and the ``index``; the parameters and the linear terms, by name; and
    ``k``, ``mean_log_likelihood`` and ``converged``.
    """
    seed, dataset, indices, patches = resampling
    for number in numbers:
        seen = observe_cell(cells, number, frame, model)
        results = fit_resamples(model, seen.observations, seed, dataset, number, indices)
        fitted = list(indices)
        if patches and 0 in fitted:
            weights = patch_weights(cells.get(number, ["patch"])["patch"])
            results += model.refit(seen.observations, results[fitted.index(0)], weights)
            fitted += range(-PATCHES, 0)
        yield _rows(number, fitted, results, seen, model)


def observe_cell(cells: CellArrays, number: int, frame: Frame, model: Model) -> ObservedCell:
    if not model.parallax_noise:
        return ObservedCell(as_measured(cells.get(number, MEASURED)), terms=())
    return correct(cells.get(number, FOR_CORRECTING), frame, model)


def _rows(
    cell: int, indices: list[int], results: list[FitResult], seen: ObservedCell, model: Model
) -> Table:
    coefficients = np.array([result.coefficients for result in results])
    return {
        "cell": np.full(len(results), cell),
        "index": np.array(indices),
        **parameters_of([result.mixture for result in results]),
        **dict(zip(seen.terms, coefficients.T, strict=True)),
        "k": np.full(len(results), model.k),
        "mean_log_likelihood": np.array([result.mean_log_likelihood for result in results]),
        "converged": np.array([result.converged for result in results]),
    }
