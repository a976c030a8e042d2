"""The second fitter: any likelihood that gives each star's value and gradient.

scipy's BFGS finds the maximum. The errors are the sandwich H^-1 J H^-1, where J sums the outer
products of the stars' gradients, and the curvature H comes from differences of their sum.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Indices, blocks
from velmix.cells._fit import Fit

Rows = slice | Indices
# From P parameters and n rows: the (n,) log-likelihoods, and their (P, n) gradients.
Likelihood = Callable[[Array, Rows], tuple[Array, Array]]

_AT_ONCE = 4096  # stars, so that the work stays in a core's cache
_FOR_CURVATURE = 30_000  # stars. More would change no error by 1%
_STEP = 0.03  # standard errors, for the differences
_CLOSE, _CONVERGED = 0.02, 0.3  # standard errors from the maximum: to aim for, and to accept
_FLATTEST = 0.01  # of the curvature that the gradients suggest
_ROUNDS, _MOST_STEPS = 3, 150


class Parameter(NamedTuple):
    """A parameter, with a Gaussian prior. That is meant to hold only what the data leave free."""

    start: float
    center: float
    width: float  # for one that is ``held``, its own error, which reaches those of the others
    held: bool = False


class Maximum(NamedTuple):
    values: Array
    fit: Fit
    by_prior: Fit  # the same, but with only that part of the errors that the priors set
    covariance: Array
    log_likelihood: float


@dataclass(frozen=True)
class Posterior:
    """A likelihood of some weighted stars, and the priors of its named parameters."""

    likelihood: Likelihood
    parameters: Mapping[str, Parameter]
    weights: Array  # of the stars, which sum to their effective number
    rows: Indices | None = None  # which stars those are, if not all

    def climb(self, steps: int = _MOST_STEPS, start: Array | None = None) -> Array:
        """The parameters at the maximum, or on the way there."""
        from scipy.optimize import minimize

        origin = self._column("start") if start is None else start
        axes = self._axes(self._scatter(origin))

        def cost(x: Array) -> tuple[float, Array]:
            value, gradient = self._total(origin + axes @ x)
            sound = np.isfinite(value + gradient.sum())
            return (-value, -gradient @ axes) if sound else (1e15 * float(1 + x @ x), 2e15 * x)

        options = {"gtol": _CLOSE, "maxiter": steps}
        found = minimize(cost, np.zeros(axes.shape[1]), jac=True, method="BFGS", options=options)
        return origin + axes @ found.x

    def maximum(self, start: Array | None = None) -> Maximum:
        values = self._column("start") if start is None else start
        for _ in range(_ROUNDS):
            values = self.climb(start=values)
            scatter, (height, gradient) = self._scatter(values), self._total(values)
            inverse, shared = self._response(values, self._axes(scatter))
            if converged := bool(gradient @ inverse @ gradient < _CONVERGED**2):
                break
        by_prior = inverse * self._precisions @ inverse
        covariance = inverse @ scatter @ inverse + by_prior
        # The gradients of few stars often scatter less than the model says that they must.
        least = np.divide(
            inverse.diagonal(),
            covariance.diagonal(),
            np.ones(len(values)),
            where=covariance.diagonal() > 0,
        )
        scale = np.sqrt(np.maximum(least, 1))
        covariance = covariance * np.outer(scale, scale) + shared
        named = dict(zip(self.parameters, values, strict=True))
        fit, prior = (Fit.from_covariance(named, own) for own in (covariance, by_prior))
        fit.rows["converged"][0] = converged
        return Maximum(values, fit, prior, covariance, height + self._penalty(values))

    def rough_errors(self, values: Array) -> Array:
        """From the stars' gradients alone."""
        return np.linalg.norm(self._axes(self._scatter(values)), axis=1)

    def _column(self, field: str) -> Array:
        return np.array([getattr(own, field) for own in self.parameters.values()], float)

    @cached_property
    def _precisions(self) -> Array:
        return np.array([0.0 if own.held else own.width**-2.0 for own in self.parameters.values()])

    @cached_property
    def _centers(self) -> Array:
        return self._column("center")

    def _penalty(self, values: Array) -> float:
        return float(self._precisions @ (values - self._centers) ** 2 / 2)

    def _blocks(self, values: Array) -> Iterator[tuple[Array, Array, Array]]:
        """Each block's weights, log-likelihoods and gradients."""
        for own in blocks(len(self.weights), _AT_ONCE):
            with np.errstate(all="ignore"):
                logs, scores = self.likelihood(values, own if self.rows is None else self.rows[own])
            yield self.weights[own], logs, scores

    def _total(self, values: Array) -> tuple[float, Array]:
        height, gradient = -self._penalty(values), self._precisions * (self._centers - values)
        for weights, logs, scores in self._blocks(values):
            with np.errstate(all="ignore"):
                height, gradient = height + float(logs @ weights), gradient + scores @ weights
        return height, gradient

    def _scatter(self, values: Array) -> Array:
        """J."""
        scores = (np.nan_to_num(own * weights) for weights, _, own in self._blocks(values))
        return np.sum([own @ own.T for own in scores], axis=0)

    def _axes(self, scatter: Array) -> Array:
        """(P, F): independent directions among the free parameters, each about one error long."""
        free = np.flatnonzero(self._precisions)
        own = (scatter + np.diag(self._precisions))[np.ix_(free, free)]
        scale = own.diagonal() ** -0.5
        eigenvalues, vectors = np.linalg.eigh(own * np.outer(scale, scale))
        axes = np.zeros((len(scatter), len(free)))
        axes[free] = scale[:, None] * vectors / np.sqrt(np.maximum(eigenvalues, 1e-12))
        return axes

    def _response(self, values: Array, axes: Array) -> tuple[Array, Array]:
        """H^-1; and the covariance that the errors of the held parameters cause."""
        some = self._telling_stars(values, axes)
        here = some._total(values)[1]

        def fall(direction: Array) -> Array:
            return np.nan_to_num(here - some._total(values + _STEP * direction)[1]) / _STEP

        curvature = np.array([fall(axis) for axis in axes.T]) @ axes
        eigenvalues, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
        root = axes @ vectors / np.sqrt(np.maximum(np.abs(eigenvalues), _FLATTEST))
        inverse, errors = root @ root.T, np.diag(self._column("width") * self._column("held"))
        moves = [error - inverse @ fall(error) for error in errors if error.any()]
        return inverse, sum((np.outer(move, move) for move in moves), np.zeros_like(inverse))

    def _telling_stars(self, values: Array, axes: Array) -> "Posterior":
        """Enough stars for the curvature, reweighted. Those of a small class are all among them."""
        if len(self.weights) <= 2 * _FOR_CURVATURE:
            return self
        parts = self._blocks(values)
        sway = np.concatenate([((axes.T @ (own * w)) ** 2).sum(axis=0) for w, _, own in parts])
        chances = np.minimum(_FOR_CURVATURE * (sway / sway.sum() + 1 / len(sway)) / 2, 1)
        kept = np.flatnonzero(np.diff(np.floor(np.cumsum(chances)), prepend=0))
        rows = kept if self.rows is None else self.rows[kept]
        return replace(self, weights=self.weights[kept] / chances[kept], rows=rows)
