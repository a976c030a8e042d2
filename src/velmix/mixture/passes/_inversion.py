"""numpy's work per observation and component, inside one reused, cache-sized buffer."""

import numpy as np

from velmix._basics.arrays import Array
from velmix.mixture._linalg import invert_in_place, upper
from velmix.mixture.passes._chunks import Chunk, DirectChunk, ProjectedChunk, linear_inputs

# Observations times components in one array. Larger amortizes numpy's cost per call, and smaller
# keeps the dozen or so live arrays in a core's own cache.
LANES = 16384


class Kernel:
    """Evaluates Gaussians on a chunk. Each result is valid until the next `evaluate`."""

    def __init__(self) -> None:
        self._buffer = np.empty(0)
        self.minus_inverse: list[Array] = []  # packed -T^-1, each (G, L, n)
        self.solved: list[Array] = []  # z = T^-1 (w - R m), each (G, L, n)

    def evaluate(self, chunk: Chunk, means: Array, covariances: Array) -> Array:
        """(G, L, n) ln det T + (w - R m)' T^-1 (w - R m), given `linear_inputs`."""
        dim, count = chunk.shape
        packed = dim * (dim + 1) // 2
        live = packed + dim + 3
        shape = (live + 2 * packed + dim, *means.shape[:2], count)
        size = shape[0] * shape[1] * shape[2] * count
        if size > len(self._buffer):
            self._buffer = np.empty(size)
        work = self._buffer[:size].reshape(shape)
        chunk.project(means, covariances, work[:packed], work[packed : packed + dim])
        *arrays, out = work[:live]
        self.minus_inverse, self.solved = arrays[:packed], arrays[packed:-2]
        invert_in_place(self.minus_inverse, self.solved, out, arrays[-2:])
        self._weighted = work[live:]
        return out

    def add_sums(self, chunk: Chunk, q: Array, vectors: Array, matrices: Array) -> None:
        """Add sum q R'z to ``vectors``; -sum q R'T^-1 R and sum q R'z z'R to ``matrices``."""
        dim, packed = len(self.solved), len(self.minus_inverse)
        weighted = self._weighted
        arrays = list(weighted)
        if isinstance(chunk, DirectChunk) and chunk.pairs is None:  # each sum is one dot product
            pairs = zip(*upper(dim), self.minus_inverse, strict=True)
            for a, z in enumerate(self.solved):
                vectors[..., a] += np.vecdot(q, z)
                np.multiply(q, z, arrays[a])
            for entry, (a, b, minus_inverse) in enumerate(pairs):
                matrices[0, ..., entry] += np.vecdot(q, minus_inverse)
                matrices[1, ..., entry] += np.vecdot(arrays[a], self.solved[b])
            return
        for source, target in zip(self.solved + self.minus_inverse, arrays, strict=False):
            np.multiply(q, source, target)
        for a, b, target in zip(*upper(dim), arrays[dim + packed :], strict=True):
            np.multiply(arrays[a], self.solved[b], target)
        vectors += chunk.sum_vectors(weighted[:dim])
        matrices += chunk.sum_matrices(weighted[dim:].reshape(2, packed, *q.shape))

    def trend_sums(self, chunk: Chunk) -> Array:
        """Packed -sum q X'T^-1 X, for the q of the last `add_sums`."""
        assert isinstance(chunk, ProjectedChunk)
        return chunk.sum_trend(self._weighted[len(self.solved) :][: len(self.minus_inverse)])

    def log_densities(self, chunk: Chunk, means: Array, covariances: Array) -> Array:
        """(K, n) ln N(w_i | R_i m_j, T_ij) + d/2 ln 2 pi, for (K, D) and (K, D, D) parameters."""
        return -0.5 * self.evaluate(chunk, *linear_inputs(means[None], covariances[None]))[0]


def normalize(log_joint: Array) -> tuple[Array, Array]:
    """Exponentiate ``log_joint`` (K, ...) in place, scaled so that nothing under- or overflows.

    Returns the log of the true sum over K, and the sum of the scaled values, which is at least 1.
    """
    peak = log_joint.max(axis=0)
    log_joint -= peak
    total = np.exp(log_joint, out=log_joint).sum(axis=0)
    peak += np.log(total)
    return peak, total
