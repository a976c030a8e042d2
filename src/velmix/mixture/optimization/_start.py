"""A start for K components: cluster the observations' best guesses at their true values."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from velmix._basics.arrays import Array, Indices
from velmix.mixture._linalg import diagonal, outer, square_root, steady_inverse
from velmix.mixture._model import Mixture
from velmix.mixture._observations import (
    Observations,
    count_regressors,
    noise_matrices,
    projection_matrices,
)
from velmix.mixture._result import FitResult
from velmix.mixture.optimization._problem import Constraints, Problem
from velmix.mixture.optimization._solve import merit, solve
from velmix.mixture.optimization._split_merge import improve, movable
from velmix.mixture.optimization._surface import Control

_SAMPLE = 5000  # rows that are enough to place a start
_CANDIDATES = 4
# By default: so many starts, then split-and-merge moves until so many fail. With one start alone,
# a component of 3% is missed one time in 5 to 20.
_TRIES, _MOVES = 5, 2
_SEARCHED = 20_000  # rows, on which those are made
_ROUGH = 1e-6  # their tolerance
_TRIAL = Control(tol=1e-4, max_iter=10, accelerate=False)
_LLOYD_STEPS = 10
_TOO_NOISY = (
    30  # a value with this many times the data's variance as its noise tells a start nothing
)


def fit_after_search(
    observations: Observations,
    weights: Array,
    constraints: Constraints,
    control: Control,
    rng: np.random.Generator,
) -> tuple[Problem, list[FitResult]]:
    """The default: a search for the best maximum. If the rows are many, it uses some of them."""
    size = len(constraints.tied)
    if size == 1:
        return fit_from_random_starts(observations, weights, constraints, control, 1, rng)

    def search(data: Observations, rows: Array, how: Control) -> tuple[Problem, list[FitResult]]:
        problem, results = fit_from_random_starts(data, rows, constraints, how, _TRIES, rng)
        moves = _MOVES if len(movable(constraints)) >= 3 else 0
        pairs = zip(results, rows, strict=True)
        return problem, [improve(problem, *two, how, moves) if moves else two[0] for two in pairs]

    most = max(_SEARCHED, 200 * size)
    if np.count_nonzero(weights, axis=1).min() <= most:
        return search(observations, weights, control)
    brief = replace(control, tol=max(control.tol, _ROUGH), progress=None)
    found = []
    for row in weights:
        some = np.sort(rng.choice(np.flatnonzero(row), most, replace=False))
        scaled = row[None, some] * (row.sum() / row[some].sum())  # as the regularizer expects
        found += search(observations[some], scaled, brief)[1]
    starts, coefficients = [each.mixture for each in found], [each.coefficients for each in found]
    problem = Problem(observations, starts[0], constraints, len(weights))
    return problem, solve(problem, starts, weights, control, coefficients)


def fit_from_random_starts(
    observations: Observations,
    weights: Array,
    constraints: Constraints,
    control: Control,
    tries: int,
    rng: np.random.Generator,
) -> tuple[Problem, list[FitResult]]:
    """For each row of ``weights`` (B, N), the best of so many fits; and the problem they solved."""
    coefficients = [_rough_coefficients(observations, row) for row in weights]
    attempts = []
    for attempt in range(tries):
        clustering = _outlying_clumps if attempt % 2 else _k_means
        starts = [
            _draw_start(observations.residuals(own), row, constraints, clustering, rng)
            for row, own in zip(weights, coefficients, strict=True)
        ]
        problem = Problem(observations, starts[0], constraints, len(weights))
        attempts.append(solve(problem, starts, weights, control, coefficients))
    results = []
    for rivals in zip(*attempts, strict=True):
        passes = sum(rival.n_iter for rival in rivals) + tries - 1
        results.append(replace(max(rivals, key=merit), n_iter=passes))
    return problem, results


def _draw_start(
    observations: Observations,
    weights: Array,
    constraints: Constraints,
    clustering: Callable[[Array, Array, int, np.random.Generator], Indices],
    rng: np.random.Generator,
) -> Mixture:
    """The most promising of a few clusterings, judged by a short fit to a subsample."""
    size = len(constraints.tied)
    observations, weights = _without_noisiest(observations, weights, size)
    rows = np.flatnonzero(weights)
    if len(rows) < size:
        raise ValueError(f"start asks for {size} components from {len(rows)} observations")
    if len(rows) > max(_SAMPLE, 50 * size):
        rows = np.sort(rng.choice(rows, max(_SAMPLE, 50 * size), replace=False))
    sample, weights = observations[rows], weights[rows]

    whole = _one_gaussian(sample, weights)
    if size == 1:
        return whole
    points, uncertainties = whole.posterior(sample)
    centered = points - whole.means
    # Plain distances suit axes with one unit; whitened ones do not care about units.
    whitened = centered @ square_root(steady_inverse(whole.covariances[0]))
    views = (centered / np.sqrt(diagonal(whole.covariances).max()), whitened)
    starts = []
    for number in range(_CANDIDATES):
        labels = clustering(views[number % 2], weights, size, rng)
        starts.append(
            constraints.apply(_describe(points, uncertainties, weights, labels, whole, size))
        )
    problem = Problem(sample, starts[0], constraints, _CANDIDATES)
    trials = solve(problem, starts, np.tile(weights, (_CANDIDATES, 1)), _TRIAL)
    return starts[max(range(_CANDIDATES), key=lambda number: merit(trials[number]))]


def _rough_coefficients(observations: Observations, weights: Array) -> Array:
    """(L,) coefficients of the regressors: those of one Gaussian, fitted to a thinned sample."""
    if observations.regressors is None:
        return np.empty(0)
    observations, weights = _without_noisiest(observations, weights, 1)
    rows = np.flatnonzero(weights)
    rows = rows[:: math.ceil(len(rows) / _SAMPLE)]
    sample, zeros = observations[rows], np.zeros(count_regressors(observations))
    whole = _one_gaussian(sample.residuals(zeros), weights[rows])
    problem = Problem(sample, whole, Constraints.from_indices(1, 0.0), 1)
    return solve(problem, [whole], weights[None, rows], _TRIAL)[0].coefficients


def _without_noisiest(data: Observations, weights: Array, least: int) -> tuple[Observations, Array]:
    """Treat values that are nearly all noise as missing, if ``least`` rows are then left.

    Some tables mark a gap as 0 with a huge variance, which would mislead the clustering.
    """
    if data.covariances is None:
        return data, weights
    noise = data.covariances if data.covariances.ndim == 2 else diagonal(data.covariances)
    values, usable = data.values, ~np.isnan(data.values) & (weights > 0)[:, None]
    if data.projections is None:  # each axis has a unit of its own
        parts = zip(values.T, noise.T, usable.T, strict=True)
        limit = np.array(
            [_variance(x[use], s[use], np.ones((use.sum(), 1))) for x, s, use in parts]
        )
    else:
        lengths = np.linalg.norm(data.projections, axis=2)
        usable &= lengths > 0
        own = lengths[usable]
        axes = data.projections[usable] / own[:, None]
        limit = _variance(values[usable] / own, noise[usable] / own**2, axes) * lengths**2
    too_noisy = usable & (noise > _TOO_NOISY * limit)
    left = weights * (usable & ~too_noisy).any(axis=1)
    if not too_noisy.any() or np.count_nonzero(left) < least:
        return data, weights
    rest = (data.covariances, data.projections, data.weights, data.regressors)
    return Observations(np.where(too_noisy, np.nan, values), *rest), left


def _variance(values: Array, noise: Array, design: Array) -> float:
    """The variance of ``values`` about their least-squares mean, noise included.

    The first estimate uses only the best measured values. Later ones weigh all by their noise.
    """
    if not len(values):
        return np.inf
    best = np.partition(noise, count := min(max(len(noise) // 100, 20), len(noise) - 1))[count]
    weights = 1.0 * (noise <= best)
    for _ in range(4):
        normal = design.T * weights
        mean = np.linalg.pinv(normal @ design, hermitian=True) @ (normal @ values)
        variance = float(np.average((values - design @ mean) ** 2 + noise, weights=weights**2))
        if not 0 < variance < np.inf:
            return np.inf
        weights = variance / (variance + noise)
    return variance


def _one_gaussian(sample: Observations, weights: Array) -> Mixture:
    """Least-squares moments, refined by a few EM steps, and always of full rank."""
    measured = ~np.isnan(sample.values)
    projections = projection_matrices(sample, slice(None))
    design, values = projections[measured], sample.values[measured]
    row_weights = np.broadcast_to(weights[:, None] / weights.max(), measured.shape)[measured]
    normal = design.T * row_weights @ design
    inverse = np.linalg.pinv(normal, hermitian=True)
    mean = inverse @ (design.T * row_weights @ values)
    spread = (values - design @ mean) ** 2 + diagonal(noise_matrices(sample, slice(None)))[measured]
    if sample.projections is None:
        variances = inverse @ (design.T * row_weights @ spread)
    else:
        variances = np.full(len(mean), row_weights @ spread / (np.trace(normal) or 1.0))
    variances = np.where(variances > 0, variances, variances.max() or 1.0)
    rough = Mixture([1.0], [mean], [np.diag(variances)])
    problem = Problem(sample, rough, Constraints.from_indices(1, 0.0), 1)
    (refined,) = solve(problem, [rough], weights[None], _TRIAL)
    return rough if refined.collapsed else refined.mixture


def _k_means(points: Array, weights: Array, size: int, rng: np.random.Generator) -> Indices:
    """Labels from Lloyd's algorithm, seeded by greedy k-means++ (Arthur & Vassilvitskii 2007)."""

    def distances(centers: Array) -> Array:
        lengths = np.vecdot(centers, centers)[:, None] + np.vecdot(points, points)
        return np.maximum(lengths - 2 * centers @ points.T, 0.0)

    centers = np.empty((size, points.shape[1]))
    nearest = np.full(len(points), np.inf)
    for j in range(size):
        odds = weights * nearest if j and nearest.any() else weights
        tries = points[rng.choice(len(points), size=4 if j else 1, p=odds / odds.sum())]
        outcomes = np.minimum(distances(tries), nearest)
        best = np.argmin(outcomes @ weights)
        centers[j], nearest = tries[best], outcomes[best]
    for _ in range(_LLOYD_STEPS):
        labels = distances(centers).argmin(axis=0)
        members = (labels == np.arange(size)[:, None]) * weights
        mass = members.sum(axis=1)
        centers[mass > 0] = members[mass > 0] @ points / mass[mass > 0, None]
    return labels


def _outlying_clumps(points: Array, weights: Array, size: int, rng: np.random.Generator) -> Indices:
    """Labels for one bulk and small clumps around it, where k-means would cut the bulk in parts.

    Each clump is the nearest neighbors of a point that lies far from the bulk and the other clumps.
    """
    labels, members = np.zeros(len(points), np.intp), max(len(points) // (20 * size), 1)
    nearest = np.vecdot(points, points)
    for j in range(1, size):
        odds = weights * nearest**2 if nearest.any() else weights
        tries = points[rng.choice(len(points), _CANDIDATES, p=odds / odds.sum())]
        squares = ((points - tries[:, None]) ** 2).sum(axis=2)
        best = squares[np.argmin(np.minimum(squares, nearest) @ weights)]
        labels[np.argpartition(best, members - 1)[:members]] = j
        nearest = np.minimum(nearest, best)
    return labels


def _describe(
    points: Array, uncertainties: Array, weights: Array, labels: Indices, whole: Mixture, size: int
) -> Mixture:
    """A Gaussian for each cluster. Each gets one extra, average point, so none is singular."""
    members = (labels == np.arange(size)[:, None]) * (weights / weights.mean())
    mass = members.sum(axis=1)
    means = whole.means + members @ (points - whole.means) / np.maximum(mass, 1e-300)[:, None]
    scatter = np.tensordot(members, outer(points - means[labels]) + uncertainties, axes=1)
    lent = scatter.sum(axis=0) / mass.sum() + 1e-9 * np.diag(diagonal(whole.covariances[0]))
    counts = mass + 1
    return Mixture(counts / counts.sum(), means, (scatter + lent) / counts[:, None, None])
