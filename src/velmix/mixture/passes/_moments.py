"""What a pass takes and gives, for B fits of K components, of which the first A are active."""

from typing import NamedTuple

from velmix._basics.arrays import Array


class Parameters(NamedTuple):
    amplitudes: Array  # (B, K) alpha_j
    means: Array  # (B, A, D) m_j
    covariances: Array  # (B, A, D, D) V_j
    coefficients: Array  # (B, L) c, of the regressors


class Moments(NamedTuple):
    """Weighted averages over the observations."""

    log_likelihood: Array  # (B,)
    shares: Array  # (B, K) q
    mean_gradient: Array  # (B, A, D) q R'z: the gradient with respect to m
    excess: Array  # (B, A, D, D) q R'(z z' - T^-1) R: twice the gradient with respect to V
    information: Array  # (B, A, D, D) q R'T^-1 R: the curvature with respect to m
    trend_pull: Array  # (B, L) q X'z, summed over the components: the gradient with respect to c
    trend_information: Array  # (B, L, L) q X'T^-1 X, likewise: the curvature
