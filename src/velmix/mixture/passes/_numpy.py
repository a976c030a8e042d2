"""The pass in numpy: the reference, for any shape of data."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array
from velmix.mixture._linalg import ones, packed_index
from velmix.mixture._observations import Observations
from velmix.mixture.passes._chunks import Chunk, linear_inputs, make_chunks
from velmix.mixture.passes._engine import stop_if_interrupted
from velmix.mixture.passes._inversion import LANES, Kernel, normalize
from velmix.mixture.passes._moments import Moments, Parameters

# Chunks are kept up to this size, and the rest rebuilt in each pass, so memory stays bounded.
_CACHE_BYTES = 64 * 2**20
_ROWS_PER_SLAB = 16384  # rows are grouped by their dimension within slabs of about this size


class FixedDensities(NamedTuple):
    """The fixed components' densities for one chunk: (K - n_active, n), without the 2 pi."""

    logs: Array
    densities: Array


class NumpyPass:
    """The arguments are those of `Pass`."""

    def __init__(
        self,
        observations: Observations,
        origin: Array,
        means: Array,
        covariances: Array,
        active: int,
        shared: int,
    ) -> None:
        self._observations, self._origin, self._fixed = observations, origin, (means, covariances)
        self._shared, self._size = shared, max(LANES // (shared or active), 1024)
        self._kernel, self._cached_bytes = Kernel(), 0
        self._cache: list[list[tuple[Chunk, FixedDensities]]] = []

    def __call__(self, parameters: Parameters, weights: Array, totals: Array) -> Moments:
        batch, size = parameters.amplitudes.shape
        active, dim = parameters.means.shape[1:]
        means, extra = parameters.means, parameters.coefficients.shape[1]
        if extra:
            shared = np.broadcast_to(parameters.coefficients[:, None], (batch, active, extra))
            means = np.concatenate([means, shared], axis=-1)
        means, covariances = linear_inputs(means, parameters.covariances)
        amplitudes = parameters.amplitudes.T[:, :, None]
        log_likelihood, shares = np.zeros(batch), np.zeros((size, batch))
        mean_gradient = np.zeros((batch, active, dim + extra))
        trend = np.zeros((batch, extra * (extra + 1) // 2))
        sums = np.zeros((2, batch, active, covariances.shape[-1] - 1))
        # There is one matrix product per entry of the first axis: one in all, or one per fit.
        outer_axis = 1 if self._shared else 0
        kernel = self._kernel

        for chunk, fixed in self._chunks():
            stop_if_interrupted()
            count = chunk.shape[1]
            step = math.ceil(batch / max(round(batch * active * count / LANES), 1))
            for first in range(0, batch, step):
                fits = slice(first, first + step)
                weight = weights[fits, chunk.rows]
                distance = kernel.evaluate(
                    chunk,
                    means[fits].swapaxes(0, outer_axis),
                    covariances[fits].swapaxes(0, outer_axis),
                )
                distance = distance.swapaxes(1, outer_axis)
                q, total, log_density = _joint(distance, amplitudes[:, fits], fixed)
                log_density += chunk.log_norm
                log_likelihood[fits] += np.vecdot(weight, log_density)
                q *= np.divide(weight, total, out=total)  # now weight_i q_ij
                shares[:, fits] += np.vecdot(q, ones(count))
                kernel.add_sums(
                    chunk,
                    q[:active].swapaxes(1, outer_axis),
                    mean_gradient[fits].swapaxes(0, outer_axis),
                    sums[:, fits].swapaxes(1, 1 + outer_axis),
                )
                if extra:
                    trend[fits] -= kernel.trend_sums(chunk).sum(axis=1 - outer_axis)

        sums /= totals[:, None, None]
        mean_gradient /= totals[:, None, None]
        minus_information, scatter = sums.take(packed_index(dim), axis=-1)
        return Moments(
            log_likelihood / totals,
            (shares / totals).T,
            mean_gradient[..., :dim],
            scatter + minus_information,
            -minus_information,
            np.add.reduce(mean_gradient[..., dim:], axis=1),
            (trend / totals[:, None]).take(packed_index(extra), axis=-1),
        )

    def _chunks(self) -> Iterator[tuple[Chunk, FixedDensities]]:
        """Each chunk, with the densities of the fully fixed components."""
        count = len(self._observations)
        step = self._size * max(_ROWS_PER_SLAB // self._size, 1)
        for number, first in enumerate(range(0, count, step)):
            if number < len(self._cache):
                yield from self._cache[number]
                continue
            last = min(first + step, count)
            chunks = make_chunks(self._observations, self._origin, self._size, first, last)
            slab = ((chunk, self._fixed_densities(chunk)) for chunk in chunks)
            if number > len(self._cache) or self._cached_bytes >= _CACHE_BYTES:
                yield from slab
                continue
            kept = []
            for chunk, fixed in slab:
                self._cached_bytes += chunk.nbytes + 2 * fixed.logs.nbytes
                if self._cached_bytes < _CACHE_BYTES:
                    kept.append((chunk, fixed))
                yield chunk, fixed
            if self._cached_bytes < _CACHE_BYTES:
                self._cache.append(kept)

    def _fixed_densities(self, chunk: Chunk) -> FixedDensities:
        logs = np.empty((0, chunk.shape[1]))
        if len(self._fixed[0]):
            logs = self._kernel.log_densities(chunk, *self._fixed)
        return FixedDensities(logs, np.exp(logs))


def _joint(distance: Array, amplitudes: Array, fixed: FixedDensities) -> tuple[Array, Array, Array]:
    """Each component's weighted density, (K, B, n); their sum over K; and ln p(w_i).

    A row whose density is near the limits of floating point, such as a far outlier, is done again
    in log space. Its first two results are then scaled by a common factor.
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
