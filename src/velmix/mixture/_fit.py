"""`fit` and `fit_many`."""

import sys
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from velmix._basics.arrays import Array
from velmix.mixture._arguments import (
    Seed,
    float_array,
    generator,
    non_negative,
    reject_rows,
    require_shape,
    require_weights,
    whole_number,
)
from velmix.mixture._incomplete import Completeness, Cut, complete
from velmix.mixture._linalg import diagonal
from velmix.mixture._model import Mixture
from velmix.mixture._observations import (
    Observations,
    count_regressors,
    effective_weights,
    noise_dwarfs_scatter,
    require_observations,
    require_unit,
)
from velmix.mixture._result import FitResult, FitWarning, warn_of_light_weights
from velmix.mixture.optimization._problem import Constraints, Problem
from velmix.mixture.optimization._solve import solve
from velmix.mixture.optimization._split_merge import improve, movable
from velmix.mixture.optimization._start import fit_after_search, fit_from_random_starts
from velmix.mixture.optimization._surface import Control
from velmix.mixture.passes._engine import current, engine

Progress = bool | Callable[[int, float], None]

_MAX_ITER = 100_000
# What to do if a fit does not converge.
_ADVICE = "raise max_iter, tol or regularization"
_ADVICE_IF_INCOMPLETE = (
    "the cut may hide too much of a component. Use fewer, or fix what is known of them"
)
_TOO_NOISY = (
    "the values scatter far less than their covariances say that noise alone would make them, so "
    "the fit has no width. Check that the covariances are in the square of the values' unit"
)
_COMPLETENESS_DROPPED = (
    "start was fitted with a completeness, and these fits have none, so they describe the rows "
    "after the cut. Pass the same completeness"
)
# `fit` passes this to `fit_many` as its weights. It means one row of ones, and takes no memory.
_OWN_WEIGHTS = np.empty(0)


def fit(
    observations: Observations,
    start: Mixture | int,
    *,
    fixed_means: Sequence[int] = (),
    fixed_covariances: Sequence[int] = (),
    fixed_amplitudes: Sequence[int] = (),
    tied_means: Sequence[int] = (),
    regularization: float = 0.0,
    tol: float = 1e-7,
    max_iter: int | None = None,
    accelerate: bool = True,
    restarts: int | None = None,
    split_merge: int = 0,
    completeness: Completeness | None = None,
    rng: Seed = None,
    progress: Progress = False,
    cores: int = 1,
) -> FitResult:
    """Fit a mixture of Gaussians to noisy, projected or incomplete data, by maximum likelihood.

    Parameters
    ----------
    observations
        The data.
    start
        The mixture to start from, or the number of components K.
    fixed_means, fixed_covariances, fixed_amplitudes
        Indices of the components that keep their value in ``start``.
    tied_means
        Indices of components that share one mean. If one of them is fixed, it is that one.
    regularization
        The w of Bovy, Hogg & Roweis (2011), a variance: the M step gives
        V_j = (scatter_j + w I) / (q_j + 1), where q_j is the weight in component j.
    tol
        Stop when an iteration raises the mean log-likelihood, with the regularizer's penalty, by
        less than this. 0 runs until ``max_iter``.
    max_iter
        The most passes from one start. None means 100,000, with a warning if they run out.
    accelerate
        False takes only the plain EM steps of Hogg et al. (2005), and stops by their rule.
    restarts
        With an integer ``start``: fit from this many more random starts, and keep the best. None
        means 4 and a few split-and-merge moves, tried on at most 20,000 of the rows.
    split_merge
        Try split-and-merge moves until this many in a row have failed. It takes three
        components with nothing fixed or tied.
    completeness
        For a sample that lost rows to a cut: a function from (n, d) measured values to the (n,)
        chances that such rows are kept. The fit is then to the population before the cut.
    rng
        A seed or a numpy Generator, for an integer ``start`` and for ``completeness``.
    progress
        True reports to standard error. A function is called after each pass, with the number of
        passes and the objective.
    cores
        Threads for the compiled pass, which large data get. The result is the same for any number.

    Returns
    -------
    FitResult
        The fitted ``mixture``, its likelihood, and whether it ``converged``.

    Raises
    ------
    ValueError
        If the observations or the start are malformed, or do not suit each other.

    Warns
    -----
    FitWarning
        If a component collapsed, the default number of passes ran out, weights far below 1
        meet a regularizer, or the noise dwarfs the values' scatter.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> values = rng.normal(5, 2, (4000, 1)) + rng.normal(0, 3, (4000, 1))  # with a noise of 3
    >>> result = velmix.fit(velmix.Observations(values, np.full((4000, 1), 3.0**2)), 1)
    >>> round(result.mixture.covariances.item() ** 0.5)
    2
    """
    return fit_many(
        observations,
        start,
        _OWN_WEIGHTS,
        fixed_means=fixed_means,
        fixed_covariances=fixed_covariances,
        fixed_amplitudes=fixed_amplitudes,
        tied_means=tied_means,
        regularization=regularization,
        tol=tol,
        max_iter=max_iter,
        accelerate=accelerate,
        restarts=restarts,
        split_merge=split_merge,
        completeness=completeness,
        rng=rng,
        progress=progress,
        cores=cores,
    )[0]


def fit_many(
    observations: Observations,
    start: Mixture | int | FitResult,
    weights: ArrayLike,
    *,
    fixed_means: Sequence[int] | None = None,
    fixed_covariances: Sequence[int] | None = None,
    fixed_amplitudes: Sequence[int] | None = None,
    tied_means: Sequence[int] | None = None,
    regularization: float | None = None,
    tol: float = 1e-7,
    max_iter: int | None = None,
    accelerate: bool = True,
    restarts: int | None = None,
    split_merge: int = 0,
    completeness: Completeness | None = None,
    rng: Seed = None,
    progress: Progress = False,
    cores: int = 1,
) -> list[FitResult]:
    """Fit once for each row of ``weights`` (B, N), in one batch: bootstraps, or training sets.

    The rows multiply the observations' own weights.

    ``start`` may also be the result of `fit`, or of a batch of one, for the same observations.
    Every row then starts from it and shares its curvature, which takes fewer passes. Its
    constraints and its regularizer hold for them too, except for those that you give anew. For
    training sets, that fit must give no weight to any row that is held out. With several free
    components, pass a fit that was stopped early, or every row stays at that fit's own maximum.

    Parameters
    ----------
    observations
        The N data points, with their noise and projections.
    start
        A `Mixture`, a number of components, or a `FitResult`.
    weights
        (B, N): for each of B fits, how often each observation counts.
    fixed_means, fixed_covariances, fixed_amplitudes, tied_means, regularization
        As for `fit`. By default there are none, or those of a result that is the ``start``.
    tol, max_iter, accelerate, restarts, split_merge, completeness, rng, progress, cores
        As for `fit`.

    Returns
    -------
    list of FitResult
        One for each row of ``weights``.

    Raises
    ------
    ValueError
        As for `fit`; or if ``weights`` has the wrong shape.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> data = velmix.Observations(rng.normal(size=(400, 2)))
    >>> fits = velmix.fit_many(data, velmix.fit(data, 1), rng.poisson(size=(200, 400)))
    >>> print(np.std([each.mixture.means[0, 0] for each in fits]).round(2))  # the mean's error
    0.05
    """
    earlier = start if isinstance(start, FitResult) else None
    start = start.mixture if isinstance(start, FitResult) else start
    require_observations(observations, start.means.shape[1] if isinstance(start, Mixture) else None)
    coefficients, start_weights = np.zeros(1), None
    if earlier:
        coefficients, start_weights = earlier.coefficients, earlier._weights
        if start_weights is None:
            start_weights = effective_weights(observations)
        require_shape("start.coefficients", coefficients, (count_regressors(observations),))
        require_shape("the weights of start", start_weights, (len(observations),))
    rows = _weight_rows(observations, weights)
    given = {
        "fixed_means": fixed_means,
        "fixed_covariances": fixed_covariances,
        "fixed_amplitudes": fixed_amplitudes,
        "tied_means": tied_means,
        "regularization": regularization,
    }
    constraints = _constraints(start, earlier, given)
    if earlier and earlier._was_incomplete and completeness is None:
        warnings.warn(_COMPLETENESS_DROPPED, FitWarning, stacklevel=2)
    limit = _MAX_ITER if max_iter is None else whole_number("max_iter", max_iter, 0)
    control = Control(non_negative("tol", tol), limit, bool(accelerate), _reporter(progress))
    if restarts is not None:
        restarts = whole_number("restarts", restarts, 0)
    if whole_number("split_merge", split_merge, 0) and len(movable(constraints)) < 3:
        split_merge = 0  # there is no such move
    _check_start(start, constraints, restarts or 0)
    if not len(rows):
        return []

    with engine(cores=cores, searching=bool(restarts or split_merge)):
        if isinstance(start, Mixture):
            require_unit(observations, start._unit)
            start = constraints.apply(start)
            problem = Problem(observations, start, constraints, len(rows))
            results = solve(problem, [start], rows, control, coefficients, start_weights)
        else:
            rng = generator(rng)
            problem, results = (
                fit_after_search(observations, rows, constraints, control, rng)
                if restarts is None
                else fit_from_random_starts(
                    observations, rows, constraints, control, restarts + 1, rng
                )
            )
        if split_merge:
            results = [
                improve(problem, result, row, control, split_merge)
                for result, row in zip(results, rows, strict=True)
            ]
        if completeness is not None:
            cut = Cut(observations, completeness, generator(rng))
            results = [
                complete(cut, result, row, constraints, control)
                for result, row in zip(results, rows, strict=True)
            ]
    if len(rows) == 1 and weights is not _OWN_WEIGHTS:
        results = [replace(results[0], _weights=rows[0])]
    if current().quiet:
        return results
    stacklevel = 3 if weights is _OWN_WEIGHTS else 2  # the user's line: `fit` adds a frame
    if constraints.regularization:
        warn_of_light_weights(results[0], "the regularizer swamps the data", stacklevel)
    if noise_dwarfs_scatter(observations):
        warnings.warn(_TOO_NOISY, FitWarning, stacklevel=stacklevel)
    advice = _ADVICE if completeness is None else _ADVICE_IF_INCOMPLETE
    _warn(results, max_iter, stacklevel + 1, advice)
    return results


def _constraints(
    start: Mixture | int, earlier: FitResult | None, given: dict[str, Any]
) -> Constraints:
    """The constraints that are ``given``, and for the rest those of the ``earlier`` fit."""
    inherited = earlier._constraints if earlier else None
    arguments = (inherited or {}) | {key: each for key, each in given.items() if each is not None}
    return Constraints.from_indices(
        len(start.amplitudes) if isinstance(start, Mixture) else _component_count(start),
        non_negative("regularization", arguments.pop("regularization", 0.0)),
        **arguments,
    )


def _component_count(start: object) -> int:
    if not isinstance(start, int | np.integer):
        raise ValueError(f"start must be a Mixture or a number of components, but is {start!r}")
    return whole_number("start", start, 1)


def _weight_rows(observations: Observations, weights: ArrayLike) -> Array:
    """(B, N): the checked ``weights``, times the observations' own."""
    own = effective_weights(observations)
    if not own.any():
        raise ValueError("observations has no row with both a measured value and a positive weight")
    if weights is _OWN_WEIGHTS:
        return own[None]
    rows = float_array("weights", weights)
    if rows.ndim != 2 or rows.shape[1] != len(own):
        raise ValueError(f"weights must have shape (B, {len(own)}), but has shape {rows.shape}")
    require_weights("weights", rows)
    rows = np.ascontiguousarray(rows if (own == 1).all() else rows * own)
    reject_rows("weights", rows.sum(axis=1) == 0, "gives no weight to any measured observation")
    return rows


def _check_start(start: Mixture | int, constraints: Constraints, restarts: int) -> None:
    if isinstance(start, Mixture):
        if restarts:
            raise ValueError("restarts draws random starts: pass the number of components as start")
        flat = (diagonal(start.covariances) == 0).any(axis=1) & constraints.free_covariances
        problem = "has a zero variance, which cannot grow: widen it or list it in fixed_covariances"
        reject_rows("start.covariances", flat, problem)
    elif not (
        constraints.free_amplitudes & constraints.free_means & constraints.free_covariances
    ).all():
        raise ValueError(
            "fixed_means, fixed_covariances and fixed_amplitudes need values to hold: "
            "pass a Mixture as start"
        )


def _reporter(progress: Progress) -> Callable[[int, float], None] | None:
    if callable(progress):
        return progress
    last = -np.inf

    def report(passes: int, objective: float) -> None:
        nonlocal last
        if time.monotonic() - last >= 1.0:
            last = time.monotonic()
            print(f"velmix: pass {passes}, objective {objective:.8f}", file=sys.stderr)

    return report if progress else None


def _warn(results: list[FitResult], max_iter: int | None, stacklevel: int, advice: str) -> None:
    """Warn of the first fit that collapsed or did not converge.

    Running out of passes draws no warning if the caller chose ``max_iter``.
    """
    for number, result in enumerate(results):
        where = f" in fit {number}" if len(results) > 1 else ""
        if result.collapsed:
            message = (
                f"component {result.collapsed[0]} collapsed{where}: it has no width in some "
                "direction, as happens with repeated or integer values, or a lone outlier. Its "
                "likelihood means nothing. Pass regularization > 0, or give the data covariances"
            )
        elif not result.converged and (max_iter is None or result.n_iter < max_iter):
            message = f"no convergence{where} after {result.n_iter} passes: {advice}"
        else:
            continue
        warnings.warn(message, FitWarning, stacklevel=stacklevel)
        return
