"""Leaving a local maximum: merge two components, split a third, and refit (Ueda et al. 2000)."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, islice

import numpy as np

from velmix.mixture._ascent import Control
from velmix.mixture._linalg import Array, Indices
from velmix.mixture._model import Mixture, pooled
from velmix.mixture._pointwise import scan
from velmix.mixture._problem import Constraints, Problem
from velmix.mixture._result import FitResult, merit, solve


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
        for start in islice(_moves(problem, best.mixture, weights), patience):
            (trial,) = solve(problem, [start], weights[None], control)
            passes += trial.n_iter + 1
            if not trial.collapsed and merit(trial) > (not best.collapsed, best.objective + margin):
                best = trial
                break
        else:
            return replace(best, n_iter=passes)


def _moves(problem: Problem, mixture: Mixture, weights: Array) -> Iterator[Mixture]:
    """Starts, the most promising first.

    Components that claim the same observations are merged first, and so is an empty one. Those
    that hold much weight in a large volume are split first.
    """
    free = movable(problem.constraints).tolist()
    overlap = np.zeros((len(mixture.amplitudes),) * 2)
    for chunk, _, _, q in scan(mixture, problem.observations):
        overlap += (q * weights[chunk.rows]) @ q.T
    norms = np.sqrt(overlap.diagonal()) + 1e-100
    similarity = overlap / norms / norms[:, None]
    empty = mixture.amplitudes * np.count_nonzero(weights) < mixture.means.shape[1] + 1
    pairs = sorted(combinations(free, 2), key=lambda p: -similarity[p] - empty[list(p)].any())
    log_width = np.linalg.slogdet(mixture.covariances)[1] / (2 * mixture.means.shape[1])
    bulk = np.log(mixture.amplitudes + 1e-300) + log_width
    ranked = []
    for pair_rank, pair in enumerate(pairs):
        others = sorted((j for j in free if j not in pair), key=lambda j: -bulk[j])
        ranked += [(pair_rank + rank, pair, j) for rank, j in enumerate(others)]
    for _, pair, j in sorted(ranked):
        yield _move(mixture, *pair, j)


def _move(mixture: Mixture, keep: int, release: int, split: int) -> Mixture:
    """Both steps preserve the mean and the covariance of the components that they replace."""
    alpha, m, v = mixture.amplitudes.copy(), mixture.means.copy(), mixture.covariances.copy()
    pair = [keep, release]
    shares = alpha[pair] + 1e-300
    m[keep], v[keep] = pooled(shares / shares.sum(), m[pair], v[pair])
    alpha[keep] += alpha[release]

    values, vectors = np.linalg.eigh(v[split])
    offset = 0.7 * np.sqrt(values[-1]) * vectors[:, -1]
    halves = [release, split]
    alpha[halves] = alpha[split] / 2
    m[halves] = m[split] + offset, m[split] - offset
    v[halves] = v[split] - np.outer(offset, offset)
    return Mixture._unchecked(alpha, m, v)
