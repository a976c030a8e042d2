"""Square-root coordinates, in which every point is a valid mixture.

A fit is one vector: u_j with amplitudes proportional to u_j^2, then a D x (D + 1) block
[A_j | m_j] per active component, with V_j = A_j A_j', then the coefficients of any regressors. A
maximum at a zero amplitude or a singular covariance, which EM only creeps toward, is an ordinary
maximum here.
"""

from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array
from velmix.mixture._linalg import outer, square_root, steady_inverse
from velmix.mixture.optimization._problem import Problem
from velmix.mixture.passes._moments import Moments, Parameters

# Newton steps would be 1/2 and 1/4 if the data were complete. Longer ones allow for what is
# missing; from the second step on, the quasi-Newton memory corrects them.
_FACTOR_STEP = 0.75
_ROOT_STEP = 0.3
_REDUNDANT = 1e-10  # of a unit diagonal: what rounding leaves of a move that ties forbid


class Metric(NamedTuple):
    """Inverse curvatures, as if each observation's component were known."""

    blocks: Array  # (B, A, D, D); then one more, for a tied mean
    trend: Array  # (B, L, L)


class Coordinates:
    """Converts between a problem's parameters and one vector of P numbers for each fit."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        amplitudes = problem.start.amplitudes[problem.order]
        self._size, self._dim = problem.start.means.shape
        self._end = self._size + problem.n_active * self._dim * (self._dim + 1)  # of the blocks
        self._free = problem.free_amplitudes * 1.0
        self._fixed_amplitudes = amplitudes * ~problem.free_amplitudes
        self._budget = amplitudes @ self._free
        self._any_tied = bool(problem.tied.any())
        # The share of a Newton step for each column of the blocks; 0 holds a parameter fixed.
        self._columns = np.empty((problem.n_active, 1, self._dim + 1))
        self._columns[:, 0, :-1] = _FACTOR_STEP * problem.free_covariances[:, None]
        self._columns[:, 0, -1] = problem.free_means
        self._moving = np.sign(self._columns)

    def _split(self, x: Array) -> tuple[Array, Array]:
        blocks = x[:, self._size : self._end].reshape(len(x), -1, self._dim, self._dim + 1)
        return x[:, : self._size], blocks

    def encode(self, parameters: Parameters) -> Array:
        roots = np.sqrt(parameters.amplitudes * self._free)
        factors = square_root(parameters.covariances)
        blocks = np.concatenate([factors, parameters.means[..., None]], axis=-1)
        return np.hstack([roots, blocks.reshape(len(roots), -1), parameters.coefficients])

    def decode(self, x: Array) -> Parameters:
        roots, blocks = self._split(x)
        amplitudes = roots * roots
        amplitudes *= self._budget / (np.vecdot(roots, roots)[:, None] + 1e-300)
        amplitudes += self._fixed_amplitudes
        factors = blocks[..., :-1]
        covariances = factors @ factors.mT.copy()
        return Parameters(amplitudes, blocks[..., -1], covariances, x[:, self._end :])

    def gradient(self, x: Array, moments: Moments, excess: Array) -> Array:
        """The (B, P) gradient. ``excess`` is that of ``moments``, plus the regularizer's."""
        roots, blocks = self._split(x)
        gradient = np.empty_like(x)
        by_root, by_block = self._split(gradient)
        shares = moments.shares * self._free
        claimed = np.vecdot(shares, self._free) / (np.vecdot(roots, roots) + 1e-300)
        np.multiply(shares / (roots + 1e-300) - roots * claimed[:, None], 2.0, out=by_root)
        np.matmul(excess, blocks, out=by_block)
        by_block[..., -1] = moments.mean_gradient
        by_block *= self._moving
        gradient[:, self._end :] = moments.trend_gradient
        return gradient

    def metric(self, information: Array, trend: Array) -> Metric:
        if self._any_tied:
            joint = information[:, self._problem.tied].sum(axis=1, keepdims=True)
            information = np.concatenate([information, joint], axis=1)
        return Metric(steady_inverse(information), steady_inverse(trend) if trend.size else trend)

    def precondition(self, metric: Metric, gradient: Array) -> Array:
        """A gradient turned into a step, as if each observation's component were known."""
        step = _ROOT_STEP * gradient
        blocks, out = self._split(gradient)[1], self._split(step)[1]
        np.matmul(metric.blocks[:, : blocks.shape[1]], blocks, out=out)
        if self._any_tied:
            tied = self._problem.tied
            mean_gradient = blocks[..., -1][:, tied].sum(axis=1)[:, None, :, None]
            out[..., -1][:, tied] = (metric.blocks[:, -1:] @ mean_gradient)[..., 0]
        out *= self._columns
        if metric.trend.size:
            step[:, self._end :] = (metric.trend @ gradient[:, self._end :, None])[..., 0]
        return step

    def natural_axes(self, metric: Metric) -> Array:
        """(r, P) directions that span the free parameters, each of about unit curvature.

        ``metric`` is that of a batch of one fit. Some directions are redundant: a tie forbids them,
        or they only rotate a factor A_j, which leaves V_j as it is.
        """
        size = self._end + self._problem.n_regressors
        inverse = self.precondition(metric, np.eye(size))
        moving = np.ones(size, dtype=bool)
        moving[: self._size] = self._problem.free_amplitudes
        moving = np.flatnonzero(moving & (inverse.diagonal() > 0))
        scale = np.sqrt(inverse.diagonal()[moving])  # so that no unit matters
        values, vectors = np.linalg.eigh(inverse[moving[:, None], moving] / outer(scale))
        axes = np.zeros((len(moving), size))
        # The symmetric root, since the eigenvectors of equal values would change with rounding.
        roots = np.sqrt(np.abs(values) * (values > _REDUNDANT))
        axes[:, moving] = vectors * roots @ vectors.T * scale
        return axes
