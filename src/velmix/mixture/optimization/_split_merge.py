"""Leaving a local maximum: merge two components, split a third, and refit (Ueda et al. 2000).

Halving a component cannot find a narrow clump that lies within it. So every other move splits off
a small, narrow piece instead, where the data most exceed the model.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, islice

import numpy as np

from velmix._basics.arrays import Array, Indices, blocks
from velmix.mixture._linalg import pooled, square_root
from velmix.mixture._model import Mixture
from velmix.mixture._observations import Observations
from velmix.mixture._result import FitResult
from velmix.mixture.optimization._problem import Constraints, Problem
from velmix.mixture.optimization._solve import merit, solve
from velmix.mixture.optimization._surface import Control
from velmix.mixture.passes._pointwise import describe_rows

_PROBES = 50  # trial places for a narrow piece, per component
_SHARES_AT_ONCE = 2**18
_NARROW = 0.1  # its covariance, and its share, as fractions of the component's


def movable(constraints: Constraints) -> Indices:
    """The components with nothing fixed or tied."""
    free = constraints.free_amplitudes & constraints.free_means & constraints.free_covariances
    return np.flatnonzero(free & ~constraints.tied)


def improve(
    problem: Problem, best: FitResult, weights: Array, control: Control, patience: int
) -> FitResult:
    """Keep each move that raises the objective, until ``patience`` in a row have failed."""
    passes = best.n_iter
    margin = max(100 * control.tol, 1e-9)  # less is the same maximum, approached more closely
    while True:
        for start in islice(_moves(problem, best, weights), patience):
            (trial,) = solve(problem, [start], weights[None], control, best.coefficients)
            passes += trial.n_iter + 1
            if not trial.collapsed and merit(trial) > (not best.collapsed, best.objective + margin):
                best = trial
                break
        else:
            return replace(best, n_iter=passes)


def _moves(problem: Problem, best: FitResult, weights: Array) -> Iterator[Mixture]:
    """Starts, the most promising first.

    Components that claim the same observations are merged first, and so is an empty one. Those
    that hold much weight in a large volume are split first.
    """
    free = movable(problem.constraints).tolist()
    mixture, observations = best.mixture, problem.observations.residuals(best.coefficients)
    overlap = np.zeros((len(mixture.amplitudes),) * 2)
    for rows, _, q in _scan(mixture, observations):
        overlap += (q * weights[rows]) @ q.T
    norms = np.sqrt(overlap.diagonal()) + 1e-100
    similarity = overlap / norms / norms[:, None]
    empty = mixture.amplitudes * np.count_nonzero(weights) < mixture.means.shape[1] + 1
    pairs = sorted(combinations(free, 2), key=lambda p: -similarity[p] - empty[list(p)].any())
    log_width = np.linalg.slogdet(mixture.covariances)[1] / (2 * mixture.means.shape[1])
    bulk = np.log(mixture.amplitudes + 1e-300) + log_width
    splits = sorted(free, key=lambda j: -bulk[j])
    clumps = _clumps(observations, mixture, weights, free)
    ranked = []
    for pair_rank, pair in enumerate(pairs):
        for kind, order in enumerate((splits, list(clumps))):
            others = [j for j in order if j not in pair]
            ranked += [(pair_rank + rank, kind, pair, j) for rank, j in enumerate(others)]
    for _, kind, pair, j in sorted(ranked):
        yield _move(mixture, *pair, j, clumps[j] if kind else None)


def _scan(mixture: Mixture, observations: Observations) -> Iterator[tuple[slice, Array, Array]]:
    """Some rows at a time, with their (n,) log densities and (K, n) responsibilities."""
    step = max(_SHARES_AT_ONCE // len(mixture.amplitudes), 1)
    for rows in blocks(len(observations), step):
        found = describe_rows(mixture, observations[rows], shares=True)
        yield rows, found.log_density, found.shares.T


def _clumps(
    observations: Observations, mixture: Mixture, weights: Array, free: list[int]
) -> dict[int, Array]:
    """For each component, the best place for a narrow piece; the most significant comes first.

    A probe's score statistic compares its density with the mixture's, over the observations.
    """
    offsets = np.random.default_rng(0).standard_normal((_PROBES, mixture.means.shape[1]))
    places = mixture.means[free, None] + offsets @ square_root(mixture.covariances[free]).mT
    count = len(free) * _PROBES
    narrow = np.repeat(_NARROW * mixture.covariances[free], _PROBES, axis=0)
    probes = Mixture._unchecked(np.full(count, 1 / count), places.reshape(count, -1), narrow)
    baseline = mixture.log_density(observations)
    first, second = np.zeros((2, count))
    for rows, log_density, q in _scan(probes, observations):
        excess = count * q * np.exp(np.minimum(log_density - baseline[rows], 50.0)) - 1
        first += excess @ weights[rows]
        second += excess**2 @ weights[rows]
    scores = (first / np.sqrt(second + 1e-300)).reshape(len(free), _PROBES)
    return {free[i]: places[i, np.argmax(scores[i])] for i in np.argsort(-scores.max(axis=1))}


def _move(mixture: Mixture, keep: int, release: int, split: int, clump: Array | None) -> Mixture:
    """Merge ``release`` into ``keep``, and use it for half of ``split``, or for its ``clump``."""
    alpha, m, v = mixture.amplitudes.copy(), mixture.means.copy(), mixture.covariances.copy()
    pair = [keep, release]
    shares = alpha[pair] + 1e-300
    m[keep], v[keep] = pooled(shares / shares.sum(), m[pair], v[pair])
    alpha[keep] += alpha[release]

    pieces = [release, split]
    if clump is None:  # along the longest axis, keeping the mean and the covariance
        values, vectors = np.linalg.eigh(v[split])
        offset = 0.7 * np.sqrt(values[-1]) * vectors[:, -1]
        alpha[pieces] = alpha[split] / 2
        m[pieces] = m[split] + offset, m[split] - offset
        v[pieces] = v[split] - np.outer(offset, offset)
    else:
        alpha[pieces] = alpha[split] * np.array([_NARROW, 1 - _NARROW])
        m[release], v[release] = clump, _NARROW * v[split]
    return Mixture._unchecked(alpha, m, v)
