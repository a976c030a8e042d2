"""`fit_cells`: the one way from cells of stars to fits, for every question."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Table, join
from velmix.cells._any_distance import INPUTS, DistantCell, observe_at_any_distance
from velmix.cells._astrometry import MEASURED, as_measured
from velmix.cells._frames import Frame
from velmix.cells._model import Model, fit_resamples
from velmix.cells._near_sun import FOR_CORRECTING, correct
from velmix.cells._observed import CellArrays, ObservedCell
from velmix.cells._parameters import parameters_of
from velmix.cells._patches import PATCHES, patch_weights
from velmix.cells._sandwich import replicates
from velmix.mixture import FitResult


class Resampling(NamedTuple):
    """Which fits to make of each cell, for its errors."""

    seed: int
    dataset: str  # its name keys the random draws
    indices: Sequence[int]  # 0 is the cell itself, and the others are its bootstraps
    patches: bool = False  # with index 0, also leave out each patch of sky, under negative indices
    sandwich_from: float = np.inf  # stars: such a cell gets the sandwich in place of bootstraps


class CellFits(NamedTuple):
    """Those of one cell."""

    # For `tabulate_fits`, a row per fit: its `cell` and `index`; the parameters and the linear
    # terms, by name; and `k`, `mean_log_likelihood` and `converged`.
    rows: Table
    seen: ObservedCell
    result: FitResult  # that of the first index
    bootstrapped: bool


def fit_cells(
    cells: CellArrays, numbers: Iterable[int], frame: Frame, model: Model, resampling: Resampling
) -> Iterator[CellFits]:
    """Fit ``model`` in ``frame`` to each of the cells with these ``numbers``."""
    for number in numbers:
        seen = _observe(cells, number, frame, model)
        own = replace(model, initial=seen.start) if isinstance(seen, DistantCell) else model
        large = len(seen.observations) >= resampling.sandwich_from
        fits = _with_sandwich(number, seen, own) if large else None
        yield fits or _with_resamples(cells, number, seen, own, resampling)


def _observe(cells: CellArrays, number: int, frame: Frame, model: Model) -> ObservedCell:
    if not model.parallax_noise:
        return ObservedCell(as_measured(cells.get(number, MEASURED)), terms=())
    if frame.axes == "local":
        return correct(cells.get(number, FOR_CORRECTING), frame, model)
    return observe_at_any_distance(cells.get(number, INPUTS), frame, model)


def _with_resamples(
    cells: CellArrays, number: int, seen: ObservedCell, model: Model, resampling: Resampling
) -> CellFits:
    stars, indices = seen.observations, list(resampling.indices)
    results = fit_resamples(model, stars, resampling.seed, resampling.dataset, number, indices)
    if resampling.patches and 0 in indices:
        weights = patch_weights(cells.get(number, ["patch"])["patch"])
        results += model.refit(stars, results[indices.index(0)], weights)
        indices += range(-PATCHES, 0)
    return CellFits(_rows(number, indices, results, seen, model), seen, results[0], True)


def _with_sandwich(number: int, seen: ObservedCell, model: Model) -> CellFits | None:
    (result,) = model.fit(seen.observations)
    if (drawn := replicates(seen.observations, result, seen.terms)) is None:
        return None
    own, count = _rows(number, [0], [result], seen, model), len(drawn["halo_fraction"])
    others = {name: column.repeat(count) for name, column in own.items()}
    others |= drawn | {"index": np.arange(1, count + 1), "converged": np.ones(count, dtype=bool)}
    return CellFits(join([own, others]), seen, result, False)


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
