"""The errors of the populations' shares, when their shapes are fixed."""

import numpy as np

from velmix._basics.arrays import Array

# Drops in the log-likelihood. Where no star is of a population, they give Poisson's upper limits of
# 68% and 95%. With some such stars, the limits are on the safe side.
_DROP_68, _DROP_95 = 1.15, 3.0
_PROFILE_STEPS = 25  # of EM for the other shares, which start near their best values


def share_errors(densities: Array, shares: Array) -> tuple[Array, Array]:
    """Each share's standard error; and its 95% upper limit, if it is within two errors of zero.

    ``densities`` (n, K) are each star's under each population, times any factor for the star.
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
