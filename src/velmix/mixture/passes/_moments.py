"""What a pass takes and gives, for B fits of K components, of which the first A are active."""

from typing import NamedTuple, Protocol

from velmix._basics.arrays import Array


class Components(Protocol):
    """The arrays of a `Mixture`."""

    @property
    def amplitudes(self) -> Array: ...
    @property
    def means(self) -> Array: ...
    @property
    def covariances(self) -> Array: ...


class Parameters(NamedTuple):
    """The mixtures of a batch of fits."""

    amplitudes: Array  # (B, K) alpha_j
    means: Array  # (B, A, D) m_j
    covariances: Array  # (B, A, D, D) V_j
    coefficients: Array  # (B, L) c, of the regressors


class Moments(NamedTuple):
    """Weighted averages over the observations, in the notation of `optimization/_em.py`.

    The trend is the part of the mean that is linear in the regressors.
    """

    log_likelihood: Array  # (B,)
    shares: Array  # (B, K) q
    mean_gradient: Array  # (B, A, D) q R'z: the gradient with respect to m
    excess: Array  # (B, A, D, D) q R'(z z' - T^-1) R: twice the gradient with respect to V
    information: Array  # (B, A, D, D) q R'T^-1 R: the curvature with respect to m
    trend_gradient: Array  # (B, L) q X'z, over all components: the gradient with respect to c
    trend_information: Array  # (B, L, L) q X'T^-1 X, likewise: the curvature
