"""The result of a fit."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from velmix._basics.arrays import Array
from velmix.mixture._model import Mixture


class FitWarning(RuntimeWarning):
    """A component collapsed, a fit ran out of iterations, or the weights or noise look wrong."""


_LIGHT = 0.25  # a typical weight below this is a share of the whole, and no count


def warn_of_light_weights(result: "FitResult", consequence: str, stacklevel: int) -> None:
    """Warn if the weights are shares and not counts, which has this ``consequence``."""
    if result._typical_weight < _LIGHT:
        warnings.warn(
            f"the weights sum to only {result.total_weight:.3g}, and count as that many "
            f"observations, so {consequence}. Scale them to a mean of 1",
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
    _constraints: dict[str, Any] | None = field(default=None, repr=False)  # as `fit` takes them
    _was_incomplete: bool = field(default=False, repr=False)  # it was given a completeness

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
