"""A template's populations, fitted to the stars of one cell."""

from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Flags, Table
from velmix.cells import bootstrap_weights
from velmix.kinematics.populations._shares import fit_shares, share_errors
from velmix.mixture import Mixture, Observations, engine, fit, fit_many
from velmix.settings import Settings

VALUES = ("fraction", *(f"{kind}_{axis}" for kind in ("mean", "sigma") for axis in "UVW"))
FEWEST_FOR_A_SHAPE = 100  # stars of a population. With fewer, it keeps the template's
_MOST_WEIGHTS = 2**24  # in a batch of bootstraps
_NEGLIGIBLE_GAIN = 1e-3  # in log-likelihood
_MANY = 5000  # stars
_LEAST_START = 0.01  # of a share: a fit climbs slowly from a tiny one


class Fitted(NamedTuple):
    """The K populations of one cell."""

    mixture: Mixture
    errors: Array  # (K, 7), of the `VALUES`; NaN where one was not fitted
    limits: Array  # (K,) 95% upper limits of the shares that may be zero; else NaN
    held: Flags  # (K,): its shape was to be fitted, but it has too few stars
    converged: bool = True

    @classmethod
    def as_given(cls, template: Mixture) -> "Fitted":
        """The template itself, with nothing fitted."""
        size = len(template.amplitudes)
        gaps = np.full((size, len(VALUES)), np.nan)
        return cls(template, gaps, np.full(size, np.nan), np.zeros(size, bool))

    def columns(self) -> Table:
        errors = {f"{name}_err": own for name, own in zip(VALUES, self.errors.T, strict=True)}
        values = dict(zip(VALUES, values_of(self.mixture).T, strict=True))
        return values | errors | {"fraction_limit": self.limits}


def values_of(mixture: Mixture) -> Array:
    """(K, 7): the `VALUES` of each component."""
    sigmas = np.sqrt(mixture.covariances.diagonal(0, 1, 2))
    return np.column_stack([mixture.amplitudes, mixture.means, sigmas])


def fit_cell(stars: Observations, template: Mixture, cell: int, settings: Settings) -> Fitted:
    """Fit the populations' shares; and their shapes too, if the setting ``free`` is "all"."""
    with engine(quiet=True):
        fitted = _fit_shares(stars, template, settings)
        return _fit_shapes(stars, fitted, cell, settings) if settings["free"] == "all" else fitted


def _with_shares(mixture: Mixture, shares: Array) -> Mixture:
    return Mixture(shares / shares.sum(), mixture.means, mixture.covariances)


def _fit_shares(stars: Observations, template: Mixture, settings: Settings) -> Fitted:
    every = range(len(template.amplitudes))
    start = _with_shares(template, np.maximum(template.amplitudes, _LEAST_START))
    densities = np.maximum(start.responsibilities(stars) / start.amplitudes, 1e-200)
    if len(stars) >= _MANY:  # the engine gets near the answer in far fewer passes
        start = fit(
            stars,
            start,
            fixed_means=every,
            fixed_covariances=every,
            tol=min(settings["tolerance"], _NEGLIGIBLE_GAIN / len(stars)),
            max_iter=settings["max_iterations"],
        ).mixture
    shares, converged = fit_shares(
        densities, start.amplitudes, template.amplitudes, settings["max_iterations"]
    )
    fitted = Fitted.as_given(_with_shares(template, shares))._replace(converged=converged)
    if len(stars) >= settings["min_stars"]:
        fitted.errors[:, 0], fitted.limits[:] = share_errors(densities, shares)
    return fitted


def _fit_shapes(stars: Observations, shares: Fitted, cell: int, settings: Settings) -> Fitted:
    """Fit shapes and shares together. The errors come from bootstraps, since the two trade off."""
    held = shares.mixture.amplitudes * len(stars) < FEWEST_FOR_A_SHAPE
    if held.all():
        return shares._replace(held=held)
    fixed = np.flatnonzero(held).tolist()
    tolerance, passes = settings["tolerance"], settings["max_iterations"]
    best = fit(
        stars,
        _with_shares(shares.mixture, np.maximum(shares.mixture.amplitudes, 1 / len(stars))),
        fixed_means=fixed,
        fixed_covariances=fixed,
        regularization=1.0,  # km²/s², so that no Gaussian can shrink onto one star
        tol=min(tolerance, _NEGLIGIBLE_GAIN / len(stars)),
        max_iter=passes,
    )
    indices, step = range(1, settings["bootstraps"] + 1), max(_MOST_WEIGHTS // len(stars), 1)
    resamples = []
    for first in range(0, len(indices), step):
        some = indices[first : first + step]
        weights = bootstrap_weights(settings["seed"], "populations", cell, some, len(stars))
        results = fit_many(stars, best, weights, tol=tolerance, max_iter=passes)
        resamples += [values_of(result.mixture) for result in results]
    errors = np.sqrt(np.mean((np.array(resamples) - values_of(best.mixture)) ** 2, axis=0))
    errors[held, 0], errors[held, 1:] = np.maximum(errors, shares.errors)[held, 0], np.nan
    limits = np.where(held, shares.limits, np.nan)
    return Fitted(best.mixture, errors, limits, held, best.converged)
