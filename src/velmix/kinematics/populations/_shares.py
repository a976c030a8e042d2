"""The populations' shares and their errors, when their shapes are fixed."""

import numpy as np

from velmix._basics.arrays import Array

# Drops in the log-likelihood. Where no star is of a population, they give Poisson's upper limits of
# 68% and 95%. With some such stars, the limits are on the safe side.
_DROP_68, _DROP_95 = 1.15, 3.0
_PRIOR_STARS = 2.0  # the template counts as so many stars: far less than a share's error
_SETTLED = 1e-4  # of a share's Poisson error: EM stops when its steps are smaller
_PROFILE_STEPS = 25  # of EM for the other shares, which start near their best values


def fit_shares(densities: Array, start: Array, template: Array, passes: int) -> tuple[Array, bool]:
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


def probabilities_of(
    chances: Array, shares: Array, template: Array, count: int, were_fitted: bool
) -> Array:
    """Each star's (n, K) probabilities, from its ``chances`` under the fitted ``shares``.

    Its prior is the shares among the other stars, so that it is no evidence for itself. A lone star
    then gets the ``template``'s odds. No population is taken to be rarer than the template has it,
    unless the ``count`` of fitted stars is enough to show that.
    """
    if not count:
        return chances
    others = (count + _PRIOR_STARS) * shares - were_fitted * chances
    prior = np.maximum(others / others.sum(axis=1, keepdims=True), np.minimum(template, 1 / count))
    odds = chances / shares * (template if count == 1 and were_fitted else prior)
    return odds / odds.sum(axis=1, keepdims=True)


def share_errors(densities: Array, shares: Array) -> tuple[Array, Array]:
    """Each share's standard error; and its 95% upper limit, if it is within two errors of zero.

    ``densities`` are as for `fit_shares`.
    """
    from scipy.optimize import brentq

    scores = densities / (densities @ shares)[:, None]
    present = shares * len(densities) > 0.1
    # The shares sum to 1, so the largest follows from the others.
    largest = int(np.argmax(shares))
    free = [k for k in np.flatnonzero(present) if k != largest]
    slopes = scores[:, free] - scores[:, [largest]]
    covariance = np.linalg.pinv(slopes.T @ slopes, hermitian=True)
    errors, limits = np.zeros(len(shares)), np.full(len(shares), np.nan)
    errors[free], errors[largest] = np.sqrt(covariance.diagonal()), np.sqrt(covariance.sum())

    def share_at(drop: float, k: int) -> float:
        def excess(share: float) -> float:
            return -_profile(scores, shares, k, share) - drop

        most = 1 - 1e-9
        return 1.0 if excess(most) < 0 else float(brentq(excess, shares[k], most, rtol=1e-3))

    for k in (k for k in range(len(shares)) if k != largest):
        if not present[k] or shares[k] < 2 * errors[k]:
            limits[k] = share_at(_DROP_95, k)
            errors[k] = max(errors[k], share_at(_DROP_68, k) - shares[k])
    errors[largest] = max(errors[largest], np.linalg.norm(errors[~present]))
    return np.minimum(errors, 1.0), limits


def _profile(scores: Array, best: Array, k: int, share: float) -> float:
    """The log-likelihood, less its maximum, if population ``k`` has this share."""
    others = np.arange(len(best)) != k
    shares = np.where(others, best * (1 - share) / best[others].sum(), share)
    for _ in range(_PROFILE_STEPS):
        counts = shares[others] * (1 / (scores @ shares) @ scores[:, others])
        shares[others] = counts * (1 - share) / counts.sum()
    return float(np.log(scores @ shares).sum())
