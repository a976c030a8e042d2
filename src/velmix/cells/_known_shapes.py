"""Components whose shapes are known, as those of a template of populations are."""

from dataclasses import dataclass, replace

import numpy as np

from velmix._basics.arrays import Array, Flags, Table
from velmix.cells._fit import Fit, Resampling
from velmix.cells._observe import Observed
from velmix.mixture import Mixture, Observations, engine, fit, fit_many

_NEGLIGIBLE_GAIN = 1e-3  # in log-likelihood
_MANY = 5000  # stars, for which the engine nears the shares in far fewer passes than plain EM
_LEAST_START = 0.01  # of a share, since a fit rises slowly from a tiny one
# Drops in the log-likelihood. Where no star is of a population, they give Poisson's upper limits of
# 68% and 95%. With some such stars, the limits are on the safe side.
_DROP_68, _DROP_95 = 1.15, 3.0
_PRIOR_STARS = 2.0  # the template counts as so many stars: far less than a share's error
_SETTLED = 1e-4  # of a share's Poisson error: EM stops when its steps are smaller
_PROFILE_STEPS = 25  # of EM for the other shares, which start near their best values


@dataclass(frozen=True)
class KnownShapes:
    """The components of a ``template``, whose shares are fitted.

    The parameters of component k are ``fraction_k``, ``mean_x_k`` to ``mean_z_k``, and ``var_xx_k``
    to ``var_zz_k``. ``limit_k`` is a 95% upper limit for a share that may be zero, and else NaN.
    """

    template: Mixture
    tolerance: float
    max_iterations: int
    fewest_for_a_shape: float = np.inf  # a component with so many stars gets its shape fitted too

    def fit(self, seen: Observed, resampling: Resampling) -> Fit:
        """The fit, in which ``free_k`` says whether the shape of component k was fitted."""
        stars = seen.observations
        with engine(quiet=True):
            shares = self._fit_shares(stars)
            assert shares.result is not None
            free = shares.result.mixture.amplitudes * len(stars) >= self.fewest_for_a_shape
            return self._fit_shapes(stars, shares, free, resampling) if free.any() else shares

    def as_given(self) -> Fit:
        """The template itself, with nothing fitted, and so with no errors."""
        size = len(self.template.amplitudes)
        rows = _rows([self.template], np.full(size, np.nan), np.zeros(size, bool))
        return Fit(rows | {"index": np.zeros(1, int), "converged": np.ones(1, bool)})

    def probabilities(self, stars: Observations, fitted: Fit, count: int, among: bool) -> Array:
        """The (n, K) probabilities of stars that are ``among`` the ``count`` fitted ones, or not.

        A star's prior is the shares among the other stars, so that it is no evidence for itself. A
        lone star then gets the template's odds. No component is taken to be rarer than the template
        has it, unless the stars are enough to show that.
        """
        mixture = fitted.result.mixture if fitted.result else self.template
        chances, template = mixture.responsibilities(stars), self.template.amplitudes
        if fitted.result is None:
            return chances
        others = (count + _PRIOR_STARS) * mixture.amplitudes - among * chances
        prior = np.maximum(others / others.sum(axis=1)[:, None], np.minimum(template, 1 / count))
        odds = chances / mixture.amplitudes * (template if count == 1 and among else prior)
        return odds / odds.sum(axis=1, keepdims=True)

    def _fit_shares(self, stars: Observations) -> Fit:
        every, template = range(len(self.template.amplitudes)), self.template.amplitudes
        start = _with_shares(self.template, np.maximum(template, _LEAST_START))
        densities = np.maximum(start.responsibilities(stars) / start.amplitudes, 1e-200)
        rough = fit(
            stars,
            start,
            fixed_means=every,
            fixed_covariances=every,
            tol=min(self.tolerance, _NEGLIGIBLE_GAIN / len(stars)),
            max_iter=self.max_iterations if len(stars) >= _MANY else 0,
        )
        amplitudes = rough.mixture.amplitudes
        shares, converged = _best_shares(densities, amplitudes, template, self.max_iterations)
        result = replace(rough, mixture=_with_shares(start, shares), converged=converged)
        covariance, limits = _share_covariance(densities, shares)
        row = _rows([result.mixture], limits, np.zeros(len(shares), bool))
        return Fit.from_covariance({name: own[0] for name, own in row.items()}, covariance, result)

    def _fit_shapes(
        self, stars: Observations, shares: Fit, free: Flags, resampling: Resampling
    ) -> Fit:
        """Fit shapes and shares together. The errors come from bootstraps, as the two trade off."""
        assert shares.result is not None
        start, fixed = shares.result.mixture, np.flatnonzero(~free).tolist()
        best = fit(
            stars,
            _with_shares(start, np.maximum(start.amplitudes, 1 / len(stars))),
            fixed_means=fixed,
            fixed_covariances=fixed,
            regularization=1.0,  # km^2/s^2, so that no Gaussian can shrink onto one star
            tol=min(self.tolerance, _NEGLIGIBLE_GAIN / len(stars)),
            max_iter=self.max_iterations,
        )
        results = [best]
        for _, weights in resampling.batches(len(stars)):
            results += fit_many(
                stars, best, weights, tol=self.tolerance, max_iter=self.max_iterations
            )
        limits = np.where(free, np.nan, [shares[f"limit_{k}"] for k in range(len(free))])
        rows = _rows([result.mixture for result in results], limits, free)
        for name in (f"fraction_{k}" for k in fixed):
            # Resamples of a few stars scatter too little, and those of none do not scatter at all.
            least, offsets = (
                np.sqrt(shares.covariance([name]).item()),
                rows[name][1:] - rows[name][0],
            )
            if np.sqrt(np.mean(offsets**2)) < least:
                rows[name][1:] = rows[name][0] + least * (-1) ** np.arange(len(offsets))
        converged = np.array([result.converged for result in results])
        return Fit(rows | {"index": np.arange(len(results)), "converged": converged}, best, True)


def _rows(mixtures: list[Mixture], limits: Array, free: Flags) -> Table:
    """The parameters of each mixture. The shares come first."""
    amplitudes = np.array([mixture.amplitudes for mixture in mixtures])
    means = np.array([mixture.means for mixture in mixtures])
    variances = np.array([mixture.covariances.diagonal(0, 1, 2) for mixture in mixtures])
    rows = {f"fraction_{k}": own for k, own in enumerate(amplitudes.T)}
    for k in range(len(limits)):
        for i, axis in enumerate("xyz"):
            rows |= {
                f"mean_{axis}_{k}": means[:, k, i],
                f"var_{axis}{axis}_{k}": variances[:, k, i],
            }
        rows[f"limit_{k}"], rows[f"free_{k}"] = (np.full(len(means), a[k]) for a in (limits, free))
    return rows


def _with_shares(mixture: Mixture, shares: Array) -> Mixture:
    return Mixture(shares / shares.sum(), mixture.means, mixture.covariances)


def _best_shares(
    densities: Array, start: Array, template: Array, passes: int
) -> tuple[Array, bool]:
    """The shares by EM, as if `_PRIOR_STARS` more stars had the ``template``'s; and convergence.

    ``densities`` (n, K) are each star's under each population, times any factor for the star.
    """
    count = len(densities)
    shares = (count * start + _PRIOR_STARS * template) / (count + _PRIOR_STARS)
    for _ in range(passes):
        counts = shares * (1 / (densities @ shares) @ densities) + _PRIOR_STARS * template
        before, shares = shares, counts / counts.sum()
        if (np.abs(shares - before) < _SETTLED * np.sqrt(counts + 1) / count).all():
            return shares, True
    return shares, False


def _share_covariance(densities: Array, shares: Array) -> tuple[Array, Array]:
    """The shares' covariance; and each one's 95% upper limit, if it is within two errors of zero.

    ``densities`` are as for `_best_shares`.
    """
    from scipy.optimize import brentq

    scores = densities / (densities @ shares)[:, None]
    present = shares * len(densities) > 0.1
    # The shares sum to 1, so the largest follows from the others.
    largest = int(np.argmax(shares))
    free = [k for k in np.flatnonzero(present) if k != largest]
    slopes = scores[:, free] - scores[:, [largest]]
    follows = np.eye(len(shares))[:, free] - np.eye(len(shares))[:, [largest]]
    covariance = follows @ np.linalg.pinv(slopes.T @ slopes, hermitian=True) @ follows.T
    errors, limits = np.sqrt(np.abs(covariance.diagonal())), np.full(len(shares), np.nan)
    scale = np.where(errors > 0, errors, np.inf)
    correlations = np.where(np.eye(len(shares), dtype=bool), 1, covariance / np.outer(scale, scale))

    def share_at(drop: float, k: int) -> float:
        def excess(share: float) -> float:
            return -_profile(scores, shares, k, share) - drop

        most = 1 - 1e-9
        return 1.0 if excess(most) < 0 else float(brentq(excess, shares[k], most, rtol=1e-3))

    for k in (k for k in range(len(shares)) if k != largest):
        if not present[k] or shares[k] < 2 * errors[k]:
            limits[k] = share_at(_DROP_95, k)
            # So near zero the likelihood is no parabola, and its curvature can mislead either way.
            errors[k] = np.clip(errors[k], share_at(_DROP_68, k) - shares[k], limits[k] - shares[k])
    others = np.delete(errors, largest)
    errors[largest] = min(max(errors[largest], np.linalg.norm(errors[~present])), others.sum())
    errors = np.minimum(errors, 1.0)
    return correlations * np.outer(errors, errors), limits


def _profile(scores: Array, best: Array, k: int, share: float) -> float:
    """The log-likelihood, less its maximum, if population ``k`` has this share."""
    others = np.arange(len(best)) != k
    shares = np.where(others, best * (1 - share) / best[others].sum(), share)
    for _ in range(_PROFILE_STEPS):
        counts = shares[others] * (1 / (scores @ shares) @ scores[:, others])
        shares[others] = counts * (1 - share) / counts.sum()
    return float(np.log(scores @ shares).sum())
