"""The EM iteration of Hogg et al. (2005, appendix), for a batch of B fits at once.

The paper's M step averages each observation's posterior mean b_ij and covariance B_ij. With
T_ij = R_i V_j R_i' + S_i and z_ij = T_ij^-1 (w_i - R_i m_j), those are

    b_ij = m_j + V_j R_i' z_ij,        B_ij = V_j - V_j R_i' T_ij^-1 R_i V_j.

V_j does not depend on i, so it is enough to sum R'z, R'z z'R and R'T^-1 R with the
responsibilities q_ij, and neither b_ij nor B_ij is ever formed.

With regressors, w_i - X_i c takes the place of w_i. Given the q_ij, the best coefficients c follow
by weighted least squares. An iteration takes that step, a new E step, and then the paper's M step;
neither step can lower the likelihood (Meng & van Dyk 1997).

Those sums are the E step, which `velmix.mixture.passes` takes. Below, K counts all components
and A the active ones (see `Problem`).
"""

import numpy as np

from velmix._basics.arrays import Array, Flags
from velmix.mixture._linalg import outer, sandwich, steady_inverse
from velmix.mixture.optimization._problem import Problem
from velmix.mixture.passes._moments import Moments, Parameters

_EMPTY = 1e-200  # a component with less than this share of the weight is left as it is

# A noiseless fit holds each variance above this fraction of the start's, and above this fraction
# of the component's own largest. Below them, the likelihood is rounding error.
_SMALLEST_VARIANCE = 1e-20
_SMALLEST_RATIO = 1e-13


def em_step(
    problem: Problem, old: Parameters, moments: Moments, weights: Array, totals: Array
) -> Parameters:
    """The next parameters, given the E step of the ``old`` ones."""
    if problem.n_regressors:
        change = steady_inverse(moments.trend_information) @ moments.trend_gradient[..., None]
        old = old._replace(coefficients=old.coefficients + change[..., 0])
        moments = problem.e_step(old, weights, totals)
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
    # The average of b_ij - m_j, which is where the mean would go without a constraint.
    drift = (v @ (moments.mean_gradient * per_share)[..., None])[..., 0]
    shift = _mean_shift(problem, v, moments, drift)

    # The scatter of v about its own average, and then about the new mean.
    scatter = v + sandwich(v, moments.excess * per_share[..., None]) - outer(drift)
    new = scatter + outer(drift - shift)
    if problem.regularization:
        count = (q * totals[:, None, None])[..., None]
        new = (count * new + problem.regularization * np.eye(v.shape[-1])) / (count + 1)
    new = np.where(problem.free_covariances[:, None, None], 0.5 * (new + new.mT), v)
    return Parameters(amplitudes, old.means + shift, new, old.coefficients)


def _mean_shift(problem: Problem, v: Array, moments: Moments, drift: Array) -> Array:
    """(B, A, D) change of the means: ``drift``, unless a constraint says otherwise."""
    shift = drift * problem.free_means[:, None]
    # EM moves a mean in proportion to V, so it never moves where a fixed V has no width. There the
    # mean can be solved for by least squares, which raises the likelihood at least as much.
    flat = problem.free_means & ~problem.free_covariances
    if flat.any():
        flat = flat & (np.linalg.matrix_rank(v[0] / outer(problem.scale)) < v.shape[-1])
        solved = (
            steady_inverse(moments.information[:, flat]) @ moments.mean_gradient[:, flat, :, None]
        )
        shift[:, flat] = solved[..., 0]
    if problem.tied.any():
        # The components' own updates, averaged with weights q_j V_j^-1.
        tied = problem.tied
        weights = moments.shares[:, : len(tied), None, None] * steady_inverse(v)
        weights[:, flat] = moments.information[:, flat]
        mean_gradient = moments.mean_gradient[:, tied].sum(axis=1)[..., None]
        shift[:, tied] = (steady_inverse(weights[:, tied].sum(axis=1)) @ mean_gradient).mT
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


def floor_covariances(problem: Problem, covariances: Array) -> tuple[Array, Flags]:
    """Raise collapsed covariances to a floor. Also returns (B, A): which ones are at it."""
    units = outer(problem.scale)
    values, vectors = np.linalg.eigh(np.nan_to_num(covariances / units))
    floor = np.maximum(_SMALLEST_RATIO * values[..., -1:], _SMALLEST_VARIANCE)
    collapsed = (values < 2 * floor).any(axis=-1) & problem.free_covariances
    raised = (vectors * np.maximum(values, floor)[..., None, :]) @ vectors.mT * units
    return np.where(collapsed[..., None, None], raised, covariances), collapsed
