"""The objective of a batch of fits, as a function of their coordinates."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Flags, Indices
from velmix.mixture._linalg import steady_inverse
from velmix.mixture.climbing._coordinates import Coordinates, Metric
from velmix.mixture.climbing._em import log_prior
from velmix.mixture.climbing._problem import Problem
from velmix.mixture.passes._moments import Moments, Parameters


@dataclass(frozen=True)
class Control:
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
        information = point.moments.information
        if self.problem.regularization:
            inverse = steady_inverse(self.coordinates.decode(point.x).covariances)
            free = self.problem.free_covariances[:, None, None]
            information = information + 1 / totals[:, None, None, None] * free * inverse
        return self.coordinates.metric(information, point.moments.trend_information)


def take(tree: Any, rows: Indices) -> Any:
    """The given rows of every array in nested named tuples."""
    if isinstance(tree, np.ndarray):
        return tree.take(rows, axis=0)
    return tree._make([take(branch, rows) for branch in tree])


def concatenate(trees: list[Any]) -> Any:
    """The rows of several such tuples, one after another."""
    if isinstance(trees[0], np.ndarray):
        return np.concatenate(trees)
    return trees[0]._make([concatenate(list(parts)) for parts in zip(*trees, strict=True)])


def put(target: Any, rows: Indices, source: Any) -> None:
    """Overwrite the given rows of every array in nested named tuples."""
    if isinstance(target, np.ndarray):
        target[rows] = source
    else:
        for branch, part in zip(target, source, strict=True):
            put(branch, rows, part)


def choose(use_new: Flags, new: Any, old: Any) -> Any:
    """``new``, with its other rows overwritten from ``old``."""
    if np.count_nonzero(use_new) < len(use_new):
        rows = np.flatnonzero(~use_new)
        put(new, rows, take(old, rows))
    return new
