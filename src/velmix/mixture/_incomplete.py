"""Samples that lost rows to a cut on the measured values: stochastic EM around the engine.

A row that was kept with the chance Z stands for others, with its own noise and projection, that
were lost. Drawing from the mixture until a draw is kept yields them, in the right number. Each
round fits the data with a new set of such rows, and the rounds' average approaches the maximum of
the likelihood of the kept rows, given that they were kept (Celeux & Diebolt 1985).
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from velmix._basics.arrays import Array, Indices
from velmix.mixture._arguments import float_array, reject_rows
from velmix.mixture._linalg import square_root
from velmix.mixture._model import Mixture
from velmix.mixture._observations import Observations, noise_matrices
from velmix.mixture._result import FitResult
from velmix.mixture.optimization._problem import Constraints, Problem
from velmix.mixture.optimization._solve import solve
from velmix.mixture.optimization._surface import Control

Completeness = Callable[[Array], ArrayLike]

_PASSES_PER_ROUND = 4  # more would only follow that round's draws more closely
_FIRST_BLOCK, _LAST_BLOCK = 8, 1024  # rounds; each block is twice as long as the one before
# Two blocks agree if their averages are this near, in chi-square: a base, and a part per parameter.
_AGREEMENT = (0.5, 0.05)
_MOST_LOST = 50  # per kept row. Beyond, the fit describes what was never seen
_MOST_TRIES = 1000  # for one row
_DRAWS_FOR_CHANCE = 100  # per row: the log-likelihood of N rows is then known to about sqrt(N) / 10


class Cut:
    """Observations, and the chance that each draw like one of them is kept."""

    def __init__(
        self, observations: Observations, completeness: Completeness, rng: np.random.Generator
    ) -> None:
        if not callable(completeness):
            raise ValueError(
                "completeness must be a function from (n, d) measured values to (n,) chances"
            )
        self.observations, self._completeness, self._rng = observations, completeness, rng
        self._roots = square_root(noise_matrices(observations, slice(None)))
        self._seen = np.flatnonzero(~np.isnan(observations.values).all(axis=1))
        self.own_chances = np.ones(len(observations))
        own = self._given(observations.values[self._seen])
        self._highest = own.max(initial=0.0) or 1.0
        self.own_chances[self._seen] = own / self._highest

    def chances(self, values: Array) -> Array:
        """The chance that each of these rows is kept, relative to the highest in the data.

        A common factor changes no fit. Without this scaling, a survey that keeps 1% at best would
        have 99 rows drawn for each of its own.
        """
        return np.minimum(self._given(values) / self._highest, 1.0)

    def _given(self, values: Array) -> Array:
        found = float_array("completeness(values)", self._completeness(values))
        if found.shape != (len(values),) or not ((found >= 0) & (found <= 1)).all():
            raise ValueError(
                f"completeness must give a chance from 0 to 1 for each of the {len(values)} rows "
                f"that it is given, also for those with NaN; but it gave "
                f"{np.array2string(found, threshold=6)}"
            )
        return found

    def draw(self, fitted: FitResult, rows: Indices) -> Array:
        """New values for these rows, with their projections, regressors, noise and gaps."""
        data, values = self.observations, fitted.mixture.sample(len(rows), self._rng)
        if data.projections is not None:
            values = np.einsum("nab,nb->na", data.projections[rows], values)
        if data.regressors is not None:
            values += data.regressors[rows] @ fitted.coefficients
        noise = self._rng.standard_normal(values.shape)
        values += np.einsum("nab,nb->na", self._roots[rows], noise)
        return np.where(np.isnan(data.values[rows]), np.nan, values)

    def completed(self, fitted: FitResult, rows: Indices) -> tuple[Observations, Indices] | None:
        """These rows, and for each a random set of the rows that the cut has lost.

        Also returns the number of the real row that each is modeled on. None if nearly all are
        lost.
        """
        data = self.observations
        values, models, count = [data.values[rows]], [rows], 0
        while len(models[-1]) and len(models) <= _MOST_TRIES:
            drawn = self.draw(fitted, models[-1])
            lost = self._rng.random(len(drawn)) >= self.chances(drawn)
            values.append(drawn[lost])
            models.append(models[-1][lost])
            if (count := count + len(models[-1])) > _MOST_LOST * len(rows):
                return None
        model_rows = np.concatenate(models)
        rest = (data.covariances, data.projections, None, data.regressors)
        arrays = (None if array is None else array[model_rows] for array in rest)
        return Observations(np.concatenate(values), *arrays), model_rows

    def log_density(self, fitted: FitResult) -> Array:
        """(N,) ln p(w_i), given that the row was kept."""
        draws = (self.draw(fitted, self._seen) for _ in range(_DRAWS_FOR_CHANCE))
        kept = sum(map(self.chances, draws))
        own = np.maximum(self.own_chances, 1e-300)
        result = uncut_density(fitted, self.observations) + np.log(own)
        # The halves take away most of the bias of the logarithm of a count.
        result[self._seen] -= np.log((kept + own[self._seen] / 2) / (_DRAWS_FOR_CHANCE + 0.5))
        return result


def complete(
    cut: Cut, first: FitResult, weights: Array, constraints: Constraints, control: Control
) -> FitResult:
    """The fit to the population before the cut. ``first`` is the fit that ignores it."""
    problem = "has no chance to be kept, yet it is here: remove it, or mend completeness"
    reject_rows("values", (cut.own_chances == 0) & (weights > 0), problem)
    rows, passes = np.flatnonzero(weights), first.n_iter
    short = replace(control, max_iter=_PASSES_PER_ROUND, progress=None)
    latest, size, converged = first, _FIRST_BLOCK, False
    average: FitResult | None = None
    block: list[FitResult] = []
    while not converged and size <= _LAST_BLOCK and passes < control.max_iter:
        if (completed := cut.completed(latest, rows)) is None:
            break
        data, model_rows = completed
        round_ = Problem(data, latest.mixture, constraints, 1)
        (latest,) = solve(
            round_, [latest.mixture], weights[None, model_rows], short, latest.coefficients
        )
        block.append(latest)
        passes += latest.n_iter
        if control.progress is not None:
            control.progress(passes, latest.objective)
        if len(block) == size:
            earlier, average, block, size = average, _average(block), [], 2 * size
            converged = earlier is not None and _agree(earlier, average, cut.observations, weights)
    found = average if average is not None and not block else _average(block or [latest])
    total = float(weights.sum())
    mean = float(weights @ cut.log_density(found)) / total
    penalty = (latest.objective - latest.mean_log_likelihood) * latest.total_weight / total
    return replace(
        first,
        mixture=found.mixture,
        coefficients=found.coefficients,
        log_likelihood=mean * total,
        mean_log_likelihood=mean,
        objective=mean + penalty,
        n_iter=passes,
        converged=converged and not latest.collapsed,
        collapsed=latest.collapsed,
        _was_incomplete=True,
    )


def uncut_density(fitted: FitResult, observations: Observations) -> Array:
    """(N,) ln p(w_i) under a fit, as if there were no cut."""
    return fitted.mixture.log_density(observations.residuals(fitted.coefficients))


def _average(results: list[FitResult]) -> FitResult:
    def mean(arrays: list[Array]) -> Array:  # what is fixed keeps every bit
        return arrays[0] + np.mean([array - arrays[0] for array in arrays], axis=0)

    names = ("amplitudes", "means", "covariances")
    parts = (mean([getattr(result.mixture, name) for result in results]) for name in names)
    coefficients = mean([result.coefficients for result in results])
    return replace(results[-1], mixture=Mixture._unchecked(*parts), coefficients=coefficients)


def _agree(one: FitResult, other: FitResult, observations: Observations, weights: Array) -> bool:
    """Whether two fits are within about a standard error of each other.

    Their distance in chi-square is N times the variance of the log of their densities' ratio.
    """
    ratio = uncut_density(one, observations) - uncut_density(other, observations)
    variance = np.average((ratio - np.average(ratio, weights=weights)) ** 2, weights=weights)
    count = weights.sum() ** 2 / (weights @ weights)
    return bool(count * variance < _AGREEMENT[0] + _AGREEMENT[1] * one.n_parameters)
