"""The paper's equations, one observation and one component at a time. Slow and plain on purpose."""

import numpy as np
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from velmix import Mixture, Observations


def measured_part(observations, i):
    w = observations.values[i]
    keep = ~np.isnan(w)
    r = np.eye(len(w)) if observations.projections is None else observations.projections[i]
    s = np.zeros(len(w)) if observations.covariances is None else observations.covariances[i]
    s = np.diag(s) if s.ndim == 1 else s
    return w[keep], r[keep], s[np.ix_(keep, keep)]


def e_step(observations, mixture):
    """ln p(w_i), q_ij, b_ij and B_ij."""
    n, (k, dim) = len(observations), mixture.means.shape
    log_joint = np.tile(np.log(mixture.amplitudes), (n, 1))
    b, big_b = np.tile(mixture.means, (n, 1, 1)), np.zeros((n, k, dim, dim)) + mixture.covariances
    for i in range(n):
        w, r, s = measured_part(observations, i)
        for j in range(k if len(w) else 0):
            m, v = mixture.means[j], mixture.covariances[j]
            t = r @ v @ r.T + s
            log_joint[i, j] += multivariate_normal.logpdf(w, r @ m, t)
            b[i, j] = m + v @ r.T @ np.linalg.inv(t) @ (w - r @ m)
            big_b[i, j] = v - v @ r.T @ np.linalg.inv(t) @ r @ v
    log_density = logsumexp(log_joint, axis=1)
    return log_density, np.exp(log_joint - log_density[:, None]), b, big_b


def em_step(
    observations,
    mixture,
    fixed_means=(),
    fixed_covariances=(),
    fixed_amplitudes=(),
    tied_means=(),
    regularization=0.0,
):
    _, q, b, big_b = e_step(observations, mixture)
    weights = 1.0 if observations.weights is None else observations.weights
    q = q * (weights * ~np.isnan(observations.values).all(axis=1))[:, None]
    total = q.sum(axis=0)
    k, dim = mixture.means.shape

    alpha, free = mixture.amplitudes.copy(), [j for j in range(k) if j not in fixed_amplitudes]
    alpha[free] = alpha[free].sum() * total[free] / total[free].sum()
    m = np.array([q[:, j] @ b[:, j] / total[j] for j in range(k)])
    if tied_means:
        precisions = {j: total[j] * np.linalg.inv(mixture.covariances[j]) for j in tied_means}
        pull = sum(precisions[j] @ m[j] for j in tied_means)
        m[list(tied_means)] = np.linalg.solve(sum(precisions.values()), pull)
    m[list(fixed_means)] = mixture.means[list(fixed_means)]
    v = mixture.covariances.copy()
    for j in set(range(k)) - set(fixed_covariances):
        scatter = sum(
            q[i, j] * (np.outer(m[j] - b[i, j], m[j] - b[i, j]) + big_b[i, j])
            for i in range(len(q))
        )
        v[j] = (scatter + regularization * np.eye(dim)) / (total[j] + (regularization > 0))
    return Mixture(alpha, m, v)


def em_step_with_regressors(observations, mixture, coefficients, **options):
    """Weighted least squares for the coefficients, then the paper's iteration on what is left."""

    def less(c):
        values = observations.values - observations.regressors @ c
        return Observations(
            values, observations.covariances, observations.projections, observations.weights
        )

    q = e_step(less(coefficients), mixture)[1]
    normal, right = 0.0, 0.0
    for i, x in enumerate(observations.regressors):
        w, r, s = measured_part(observations, i)
        x = x[~np.isnan(observations.values[i])]
        weight = 1.0 if observations.weights is None else observations.weights[i]
        for j, (m, v) in enumerate(zip(mixture.means, mixture.covariances, strict=True)):
            precision = weight * q[i, j] * np.linalg.inv(r @ v @ r.T + s)
            normal, right = normal + x.T @ precision @ x, right + x.T @ precision @ (w - r @ m)
    coefficients = np.linalg.solve(normal, right)
    return em_step(less(coefficients), mixture, **options), coefficients
