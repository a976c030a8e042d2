"""The result of a fit, and the step from mixtures to results."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from velmix.mixture._ascent import ascend
from velmix.mixture._em import Parameters
from velmix.mixture._linalg import Array
from velmix.mixture._model import Mixture
from velmix.mixture._problem import Problem
from velmix.mixture._refit import refit
from velmix.mixture._surface import Control, take


class FitWarning(RuntimeWarning):
    """A component collapsed, a fit ran out of iterations, or the weights or noise look wrong."""


_LIGHT = 0.25  # a typical weight below this is a share of the whole, and no count


def warn_of_light_weights(result: "FitResult", victim: str, stacklevel: int) -> None:
    if result._typical_weight < _LIGHT:
        warnings.warn(
            f"the weights sum to only {result.total_weight:.3g}, and count as that many "
            f"observations, so {victim}. Scale them to a mean of 1",
            FitWarning,
            stacklevel=stacklevel + 1,
        )


@dataclass(frozen=True, eq=False)
class FitResult:
    """What `fit` returns.

    Attributes
    ----------
    mixture
        The fitted mixture. The likelihoods below are its own.
    log_likelihood, mean_log_likelihood
        The weighted sum and the weighted mean of ln p(w_i), over rows with something measured.
    objective
        What was maximized: ``mean_log_likelihood``, plus the regularizer's penalty per unit weight.
    n_iter
        Passes over the data after the one that scores the start. Refused steps, restarts and
        split-and-merge trials all count.
    converged
        Whether the gain fell below ``tol`` and nothing collapsed.
    collapsed
        The components that shrank to no width and were held at a tiny one.
    n_parameters, total_weight
        The number of free parameters and of (weighted) observations, as `aic` and `bic` use them.
    coefficients
        (L,) those of the observations' regressors; empty if there are none.
    """

    mixture: Mixture
    log_likelihood: float
    mean_log_likelihood: float
    objective: float
    n_iter: int
    converged: bool
    collapsed: tuple[int, ...]
    n_parameters: int
    total_weight: float
    coefficients: Array = field(default_factory=lambda: np.empty(0))
    _typical_weight: float = field(default=1.0, repr=False)
    _weights: Array | None = field(default=None, repr=False)  # if it was a batch's only row

    @property
    def aic(self) -> float:
        """Akaike's information criterion. Lower is better."""
        warn_of_light_weights(self, "the AIC prefers too few components", 2)
        return 2 * self.n_parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """The Bayesian information criterion. Lower is better."""
        warn_of_light_weights(self, "the BIC cannot choose K", 2)
        return self.n_parameters * math.log(self.total_weight) - 2 * self.log_likelihood


def merit(result: FitResult) -> tuple[bool, float]:
    """Orders fits to the same data. A collapsed fit's high likelihood counts for nothing."""
    return not result.collapsed, result.objective


def solve(
    problem: Problem,
    starts: Sequence[Mixture],
    weights: Array,
    control: Control,
    coefficients: ArrayLike = 0.0,
    nearby: Array | None = None,
) -> list[FitResult]:
    """Fit each row of ``weights`` (B, N) from its own start, or all from a single one.

    The starts must agree with ``problem.start`` in whatever is fixed. ``coefficients`` are those
    of the regressors, for all starts or for each. ``nearby`` holds (N,) weights for which the
    single start is at or near the maximum, if there are such.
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
        if nearby is not None and control.accelerate and not problem.can_collapse:
            anchor = take(first, np.zeros(1, dtype=np.intp))
            outcome = refit(problem, anchor, nearby, weights, control)
        else:
            outcome = ascend(problem, first, weights, control)

    # Only what was free is written back, so that what was fixed keeps every bit.
    last = outcome.parameters
    amplitudes[:, order[problem.free_amplitudes]] = last.amplitudes[:, problem.free_amplitudes]
    means[:, active[problem.free_means]] = last.means[:, problem.free_means] + problem.origin
    fitted = last.covariances[:, problem.free_covariances]
    covariances[:, active[problem.free_covariances]] = 0.5 * (fitted + fitted.mT)
    n_parameters = problem.constraints.count_parameters(means.shape[-1]) + problem.n_regressors
    squares = np.vecdot(weights, weights).tolist()
    return [
        FitResult(
            mixture=Mixture._unchecked(amplitudes[b], means[b], covariances[b]),
            log_likelihood=float(outcome.log_likelihood[b]) * total,
            mean_log_likelihood=float(outcome.log_likelihood[b]),
            objective=float(outcome.objective[b]),
            n_iter=int(outcome.n_iter[b]),
            converged=bool(outcome.converged[b]),
            collapsed=tuple(active[outcome.collapsed[b]].tolist()),
            n_parameters=n_parameters,
            total_weight=total,
            coefficients=last.coefficients[b],
            _typical_weight=squares[b] / total,
        )
        for b, total in enumerate(weights.sum(axis=1).tolist())
    ]
