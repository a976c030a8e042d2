"""The E and M steps of Hogg et al. (2005, appendix), for a batch of B fits at once.

The paper's M step averages each observation's posterior mean b_ij and covariance B_ij. With
T_ij = R_i V_j R_i' + S_i and z_ij = T_ij^-1 (w_i - R_i m_j), those are

    b_ij = m_j + V_j R_i' z_ij,        B_ij = V_j - V_j R_i' T_ij^-1 R_i V_j.

V_j does not depend on i, so it is enough to sum R'z, R'z z'R and R'T^-1 R with the
responsibilities q_ij, and neither b_ij nor B_ij is ever formed.

With regressors, w_i - X_i c takes the place of w_i. Given the q_ij, the best coefficients c follow
by weighted least squares. An iteration takes that step, a new E step, and then the paper's M step;
neither step can lower the likelihood (Meng & van Dyk 1997).

Below, K counts all components and A the active ones (see `Problem`).
"""

from typing import NamedTuple

import numpy as np

from velmix._arrays import Array, Flags
from velmix.mixture._linalg import ones, outer, packed_index, sandwich, steady_inverse
from velmix.mixture.climbing._problem import FixedDensities, Problem
from velmix.mixture.passes._chunks import linear_inputs
from velmix.mixture.passes._numpy import LANES, normalize

_EMPTY = 1e-200  # a component with less than this share of the weight is left as it is

# A noiseless fit holds each variance above this fraction of the start's, and above this fraction
# of the component's own largest. Below them, the likelihood is rounding error.
_SMALLEST_VARIANCE = 1e-20
_SMALLEST_RATIO = 1e-13


class Parameters(NamedTuple):
    amplitudes: Array  # (B, K) alpha_j
    means: Array  # (B, A, D) m_j
    covariances: Array  # (B, A, D, D) V_j
    coefficients: Array  # (B, L) c, of the regressors


class Moments(NamedTuple):
    """Weighted averages over the observations."""

    log_likelihood: Array  # (B,)
    shares: Array  # (B, K) q
    pull: Array  # (B, A, D) q R'z: the gradient with respect to m
    excess: Array  # (B, A, D, D) q R'(z z' - T^-1) R: twice the gradient with respect to V
    information: Array  # (B, A, D, D) q R'T^-1 R: the curvature with respect to m
    trend_pull: Array  # (B, L) q X'z, summed over the components: the gradient with respect to c
    trend_information: Array  # (B, L, L) q X'T^-1 X, likewise: the curvature


def e_step(problem: Problem, parameters: Parameters, weights: Array, totals: Array) -> Moments:
    """One pass over the data. ``weights`` is (B, N), and ``totals`` (B,) its row sums."""
    batch, size = parameters.amplitudes.shape
    active, dim = parameters.means.shape[1:]
    means, extra = parameters.means, problem.n_regressors
    if extra:
        shared = np.broadcast_to(parameters.coefficients[:, None], (batch, active, extra))
        means = np.concatenate([means, shared], axis=-1)
    means, covariances = linear_inputs(means, parameters.covariances)
    amplitudes = parameters.amplitudes.T[:, :, None]
    log_likelihood, shares = np.zeros(batch), np.zeros((size, batch))
    pull = np.zeros((batch, active, dim + extra))
    trend = np.zeros((batch, extra * (extra + 1) // 2))
    sums = np.zeros((2, batch, active, covariances.shape[-1] - 1))
    # The kernel makes one matrix product per entry of the first axis: one in all, or one per fit.
    outer_axis = 1 if problem.shared_products else 0
    kernel = problem.kernel

    for chunk, fixed in problem.chunks():
        count = chunk.shape[1]
        step = -(-batch // max(round(batch * active * count / LANES), 1))
        for first in range(0, batch, step):
            fits = slice(first, first + step)
            weight = weights[fits, chunk.rows]
            distance = kernel.evaluate(
                chunk,
                means[fits].swapaxes(0, outer_axis),
                covariances[fits].swapaxes(0, outer_axis),
            )
            q, total, log_density = _joint(
                distance.swapaxes(1, outer_axis), amplitudes[:, fits], fixed
            )
            log_density += chunk.log_norm
            log_likelihood[fits] += np.vecdot(weight, log_density)
            q *= np.divide(weight, total, out=total)  # now weight_i q_ij
            shares[:, fits] += np.vecdot(q, ones(count))
            kernel.add_sums(
                chunk,
                q[:active].swapaxes(1, outer_axis),
                pull[fits].swapaxes(0, outer_axis),
                sums[:, fits].swapaxes(1, 1 + outer_axis),
            )
            if extra:
                trend[fits] -= kernel.trend_sums(chunk).sum(axis=1 - outer_axis)

    sums /= totals[:, None, None]
    pull /= totals[:, None, None]
    minus_information, scatter = sums.take(packed_index(dim), axis=-1)
    return Moments(
        log_likelihood / totals,
        (shares / totals).T,
        pull[..., :dim],
        scatter + minus_information,
        -minus_information,
        np.add.reduce(pull[..., dim:], axis=1),
        (trend / totals[:, None]).take(packed_index(extra), axis=-1),
    )


def _joint(distance: Array, amplitudes: Array, fixed: FixedDensities) -> tuple[Array, Array, Array]:
    """(K, B, n) alpha_j N(w_i | R_i m_j, T_ij) up to a factor, its sum over K, and ln p(w_i).

    Most observations need no such factor. Those whose density is too near the limits of floating
    point, like far outliers, are done again in log space.
    """
    active = len(distance)
    q = np.empty((len(amplitudes), *distance.shape[1:]))
    moving = np.multiply(distance, -0.5, out=q[:active])
    np.exp(moving, out=moving)
    moving *= amplitudes[:active]
    np.multiply(amplitudes[active:], fixed.densities[:, None], out=q[active:])
    total = q[0] + q[1] if len(q) == 2 else np.add.reduce(q)
    log_density = np.log(total)
    if not (total.min() > 1e-200 and total.max() < 1e200):
        fit, row = np.nonzero(~((total > 1e-200) & (total < 1e200)))
        logs = np.concatenate([-0.5 * distance[:, fit, row], fixed.logs[:, row]])
        logs += np.log(amplitudes[:, fit, 0])
        log_density[fit, row], total[fit, row] = normalize(logs)
        q[:, fit, row] = logs
    return q, total, log_density


def em_step(
    problem: Problem, old: Parameters, moments: Moments, weights: Array, totals: Array
) -> Parameters:
    """The next parameters, given the E step of the ``old`` ones."""
    if problem.n_regressors:
        change = steady_inverse(moments.trend_information) @ moments.trend_pull[..., None]
        old = old._replace(coefficients=old.coefficients + change[..., 0])
        moments = e_step(problem, old, weights, totals)
    return m_step(problem, old, moments, totals)


def m_step(problem: Problem, old: Parameters, moments: Moments, totals: Array) -> Parameters:
    """The parameters that maximize the bound of the E step."""
    free = problem.free_amplitudes
    budget = (old.amplitudes * free).sum(axis=1, keepdims=True)
    claimed = (moments.shares * free).sum(axis=1, keepdims=True)
    amplitudes = np.where(free & (claimed > 0), budget * moments.shares / claimed, old.amplitudes)

    q = moments.shares[:, : problem.n_active, None]
    per_share = np.where(q > _EMPTY, 1 / q, 0.0)
    v = old.covariances
    drift = (v @ (moments.pull * per_share)[..., None])[..., 0]  # the average of b_ij - m_j
    shift = _mean_shift(problem, v, moments, drift)

    # The scatter of v about its own average, and then about the new mean.
    new = (
        v + sandwich(v, moments.excess * per_share[..., None]) - outer(drift) + outer(drift - shift)
    )
    if problem.regularization:
        count = (q * totals[:, None, None])[..., None]
        new = (count * new + problem.regularization * np.eye(v.shape[-1])) / (count + 1)
    new = np.where(problem.free_covariances[:, None, None], 0.5 * (new + new.mT), v)
    return Parameters(amplitudes, old.means + shift, new, old.coefficients)


def _mean_shift(problem: Problem, v: Array, moments: Moments, drift: Array) -> Array:
    """(B, A, D) change of the means: ``drift``, unless a constraint says otherwise."""
    shift = drift * problem.free_means[:, None]
    # EM moves a mean in proportion to V, so a fixed spike would never move. With V fixed, the
    # mean can be solved for by least squares, which raises the likelihood at least as much.
    spikes = problem.free_means & ~problem.free_covariances
    if spikes.any():
        spikes = spikes & (np.linalg.matrix_rank(v[0] / outer(problem.scale)) < v.shape[-1])
        solved = steady_inverse(moments.information[:, spikes]) @ moments.pull[:, spikes, :, None]
        shift[:, spikes] = solved[..., 0]
    if problem.tied.any():
        # The components' own updates, averaged with weights q_j V_j^-1.
        tied = problem.tied
        weights = moments.shares[:, : len(tied), None, None] * steady_inverse(v)
        weights[:, spikes] = moments.information[:, spikes]
        pull = moments.pull[:, tied].sum(axis=1)[..., None]
        shift[:, tied] = (steady_inverse(weights[:, tied].sum(axis=1)) @ pull).mT
    return shift


def log_prior(problem: Problem, covariances: Array) -> tuple[Array, Array]:
    """The penalty that the regularized M step maximizes with the likelihood.

    It is -(ln det V + w tr V^-1) / 2 for each free V (Bovy, Hogg & Roweis 2011).
    Returns its (B,) sum, and twice its (B, A, D, D) gradient with respect to V.
    """
    free, w = problem.free_covariances, problem.regularization
    inverse = steady_inverse(covariances[:, free])
    terms = np.linalg.slogdet(covariances[:, free])[1] + w * np.trace(inverse, axis1=2, axis2=3)
    gradient = np.zeros_like(covariances)
    gradient[:, free] = (w * inverse) @ inverse - inverse
    return -0.5 * terms.sum(axis=1), gradient


def hold_up(problem: Problem, covariances: Array) -> tuple[Array, Flags]:
    """Raise collapsed covariances to a floor. Also returns (B, A): which ones are at it."""
    units = outer(problem.scale)
    values, vectors = np.linalg.eigh(np.nan_to_num(covariances / units))
    floor = np.maximum(_SMALLEST_RATIO * values[..., -1:], _SMALLEST_VARIANCE)
    collapsed = (values < 2 * floor).any(axis=-1) & problem.free_covariances
    raised = (vectors * np.maximum(values, floor)[..., None, :]) @ vectors.mT * units
    return np.where(collapsed[..., None, None], raised, covariances), collapsed
