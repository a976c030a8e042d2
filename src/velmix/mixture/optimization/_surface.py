"""The objective of a batch of fits, as a function of their coordinates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from velmix._basics.arrays import Array, Flags, Indices
from velmix.mixture._linalg import steady_inverse
from velmix.mixture.optimization._coordinates import Coordinates, Metric
from velmix.mixture.optimization._em import log_prior
from velmix.mixture.optimization._problem import Problem
from velmix.mixture.passes._moments import Moments, Parameters

# An array with a row for each fit; or a named tuple of such arrays, or of such tuples.
Batched = TypeVar("Batched", bound=np.ndarray | tuple[Any, ...])


@dataclass(frozen=True)
class Control:
    """When a fit stops, and how it steps. `velmix.fit` describes the fields."""

    tol: float
    max_iter: int
    accelerate: bool
    progress: Callable[[int, float], None] | None = None


class Outcome(NamedTuple):
    """Where each of B fits ended."""

    parameters: Parameters
    log_likelihood: Array  # per unit weight
    objective: Array  # the same, with the regularizer's penalty
    n_iter: Indices
    converged: Flags
    collapsed: Flags  # (B, A)


class Point(NamedTuple):
    """Where each of B fits is, in `Coordinates`, and what a pass found there."""

    x: Array  # (B, P)
    objective: Array
    moments: Moments
    gradient: Array


class Surface:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.coordinates = Coordinates(problem)

    def evaluate(self, x: Array, weights: Array, totals: Array) -> Point:
        """One pass over the data. The E step yields the gradient at no extra cost."""
        parameters = self.coordinates.decode(x)
        moments = self.problem.e_step(parameters, weights, totals)
        objective, excess = moments.log_likelihood, moments.excess
        if self.problem.regularization:
            penalty, gradient = log_prior(self.problem, parameters.covariances)
            objective = objective + penalty / totals
            excess = excess + 1 / totals[:, None, None, None] * gradient
        return Point(x, objective, moments, self.coordinates.gradient(x, moments, excess))

    def metric(self, point: Point, totals: Array) -> Metric:
        """The rough inverse curvature at ``point``, by which a gradient becomes a step."""
        information = point.moments.information
        if self.problem.regularization:
            inverse = steady_inverse(self.coordinates.decode(point.x).covariances)
            free = self.problem.free_covariances[:, None, None]
            information = information + 1 / totals[:, None, None, None] * free * inverse
        return self.coordinates.metric(information, point.moments.trend_information)


def take(batch: Batched, rows: Indices) -> Batched:
    """The given rows of every array in ``batch``."""
    if isinstance(batch, np.ndarray):
        return cast(Batched, batch.take(rows, axis=0))
    return type(batch)(*(take(part, rows) for part in batch))


def concatenate(batches: Sequence[Batched]) -> Batched:
    """The rows of several batches, one after another."""
    if isinstance(batches[0], np.ndarray):
        return cast(Batched, np.concatenate(batches))
    return type(batches[0])(*(concatenate(parts) for parts in zip(*batches, strict=True)))


def put(target: Batched, rows: Indices, source: Batched) -> None:
    """Overwrite the given rows of every array in ``target``."""
    if isinstance(target, np.ndarray):
        target[rows] = source
    else:
        for branch, part in zip(target, source, strict=True):
            put(branch, rows, part)


def choose(use_new: Flags, new: Batched, old: Batched) -> Batched:
    """Keep the rows of ``new`` where ``use_new``, and overwrite its others from ``old``."""
    if np.count_nonzero(use_new) < len(use_new):
        rows = np.flatnonzero(~use_new)
        put(new, rows, take(old, rows))
    return new
