"""From starting mixtures to results."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from velmix._basics.arrays import Array
from velmix.mixture._model import Mixture
from velmix.mixture._result import FitResult
from velmix.mixture.optimization._ascent import ascend
from velmix.mixture.optimization._problem import Problem
from velmix.mixture.optimization._refit import refit
from velmix.mixture.optimization._surface import Control, take
from velmix.mixture.passes._moments import Parameters


def merit(result: FitResult) -> tuple[bool, float]:
    """A key that sorts fits to the same data from worst to best. Collapsed ones come first."""
    return not result.collapsed, result.objective


def solve(
    problem: Problem,
    starts: Sequence[Mixture],
    weights: Array,
    control: Control,
    coefficients: ArrayLike = 0.0,
    start_weights: Array | None = None,
) -> list[FitResult]:
    """Fit each row of ``weights`` (B, N) from its own start, or all from a single one.

    The starts must agree with ``problem.start`` in whatever is fixed. ``coefficients`` are those of
    the regressors, for all starts or for each. If the single start is itself a fit,
    ``start_weights`` are the (N,) weights that it was fitted with.
    """
    batch, order = len(weights), problem.order
    active = order[: problem.n_active]
    amplitudes, means, covariances = (
        np.repeat([getattr(start, name) for start in starts], batch // len(starts), axis=0)
        for name in ("amplitudes", "means", "covariances")
    )
    first = Parameters(
        amplitudes[:, order],
        means[:, active] - problem.origin,
        covariances[:, active],
        np.full((batch, problem.n_regressors), coefficients),
    )
    with np.errstate(all="ignore"):  # a step to a non-finite objective is refused
        np.setbufsize(512)  # broadcast along long rows without copying them; reset on exit
        if start_weights is not None and control.accelerate and not problem.can_collapse:
            anchor = take(first, np.zeros(1, dtype=np.intp))
            outcome = refit(problem, anchor, start_weights, weights, control)
        else:
            outcome = ascend(problem, first, weights, control)

    # Only what was free is written back, so that what was fixed keeps every bit.
    last = outcome.parameters
    amplitudes[:, order[problem.free_amplitudes]] = last.amplitudes[:, problem.free_amplitudes]
    means[:, active[problem.free_means]] = last.means[:, problem.free_means] + problem.origin
    fitted = last.covariances[:, problem.free_covariances]
    covariances[:, active[problem.free_covariances]] = 0.5 * (fitted + fitted.mT)
    n_parameters = problem.constraints.count_parameters(means.shape[-1]) + problem.n_regressors
    constraints, totals = problem.constraints.as_arguments(), weights.sum(axis=1)
    # Lists, since numpy is slow to give single numbers, and a batch may have a thousand fits.
    means_of_logs, objectives = outcome.log_likelihood.tolist(), outcome.objective.tolist()
    passes, converged = outcome.n_iter.tolist(), outcome.converged.tolist()
    components, collapsed = active.tolist(), outcome.collapsed.tolist()
    typical_weights = (np.vecdot(weights, weights) / totals).tolist()
    return [
        FitResult(
            mixture=Mixture._unchecked(amplitudes[b], means[b], covariances[b]),
            log_likelihood=means_of_logs[b] * total,
            mean_log_likelihood=means_of_logs[b],
            objective=objectives[b],
            n_iter=passes[b],
            converged=converged[b],
            collapsed=tuple(compress(components, collapsed[b])),
            n_parameters=n_parameters,
            total_weight=total,
            coefficients=last.coefficients[b],
            _typical_weight=typical_weights[b],
            _constraints=constraints,
        )
        for b, total in enumerate(totals.tolist())
    ]
