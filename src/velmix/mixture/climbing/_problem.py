"""What stays the same throughout a fit: the data, and which parameters may move."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from velmix._arrays import Array, Flags
from velmix.mixture._arguments import index_list
from velmix.mixture._linalg import diagonal
from velmix.mixture._model import Mixture
from velmix.mixture._observations import Observations, count_regressors
from velmix.mixture.passes._chunks import Chunk, make_chunks
from velmix.mixture.passes._numpy import LANES, Kernel

# Chunks are kept up to this size, and the rest rebuilt in each pass, so memory stays bounded.
_CACHE_BYTES = 64 * 2**20
_ROWS_PER_SLAB = 16384  # rows are grouped by their dimension within slabs of about this size


@dataclass(frozen=True)
class Constraints:
    """(K,) flags per component, and the regularizer w."""

    free_amplitudes: Flags
    free_means: Flags
    free_covariances: Flags
    tied: Flags
    regularization: float

    @classmethod
    def from_indices(
        cls, size: int, regularization: float, **indices: Sequence[int]
    ) -> "Constraints":
        flags = {}
        for name in ("fixed_amplitudes", "fixed_means", "fixed_covariances", "tied_means"):
            flags[name] = np.zeros(size, dtype=bool)
            flags[name][index_list(name, indices.get(name, ()), size)] = True
        tied = flags["tied_means"] & (flags["tied_means"].sum() > 1)
        return cls(
            ~flags["fixed_amplitudes"],
            ~flags["fixed_means"],
            ~flags["fixed_covariances"],
            tied,
            regularization,
        )

    def apply(self, start: Mixture) -> Mixture:
        """The start with its tied means made equal: to a fixed one, or else to their average."""
        if not self.tied.any():
            return start
        means = start.means.copy()
        anchors = means[self.tied & ~self.free_means]
        if (anchors != anchors[:1]).any():
            raise ValueError("tied_means ties components whose fixed_means differ: make them equal")
        group = means[self.tied]
        weights = start.amplitudes[self.tied] + 1e-300
        average = group[0] + np.average(group - group[0], axis=0, weights=weights)
        means[self.tied] = anchors[0] if len(anchors) else average
        return Mixture(start.amplitudes, means, start.covariances)

    @property
    def moving_means(self) -> Flags:
        """The means that are neither fixed nor tied to a fixed one."""
        if (self.tied & ~self.free_means).any():
            return self.free_means & ~self.tied
        return self.free_means

    def count_parameters(self, dim: int) -> int:
        means = self.moving_means
        return int(
            max(self.free_amplitudes.sum() - 1, 0)
            + ((means & ~self.tied).sum() + (means & self.tied).any()) * dim
            + self.free_covariances.sum() * dim * (dim + 1) // 2
        )


class FixedDensities(NamedTuple):
    """(K - n_active, n) for one chunk, without the factors of 2 pi."""

    logs: Array
    densities: Array


class Problem:
    """Observations and constraints, arranged for the E and M steps.

    Components are reordered: the ``n_active`` whose mean or covariance moves come first. The
    density of the others is computed once. Means are measured from ``origin``, so that data far
    from zero keep their precision.
    """

    def __init__(
        self, observations: Observations, start: Mixture, constraints: Constraints, batch: int
    ) -> None:
        self.observations = observations
        self.start = start
        self.constraints = constraints
        moving_means = constraints.moving_means
        active = moving_means | constraints.free_covariances
        self.many_free = active.sum() > 1
        self.n_regressors = count_regressors(observations)
        active |= self.n_regressors > 0  # their coefficients move every component's density
        active[0] |= not active.any()
        self.order = np.argsort(~active, kind="stable")
        self.n_active = int(active.sum())
        first = self.order[: self.n_active]
        self.free_amplitudes = constraints.free_amplitudes[self.order]
        self.free_means = moving_means[first]
        self.free_covariances = constraints.free_covariances[first]
        self.tied = (constraints.tied & moving_means)[first]
        self.regularization = constraints.regularization
        self.origin = start.means[np.argmax(start.amplitudes)]
        variances = diagonal(start.covariances).max(axis=0)
        self.scale = np.sqrt(np.where(variances > 0, variances, variances.max() or 1.0))
        self.can_collapse = observations._noiseless and self.regularization == 0

        # Fits of several free components magnify rounding errors, so each gets matrix products
        # of its own, whose shapes and thus last bits do not depend on the rest of the batch.
        self.shared_products = not self.many_free
        self._size = max(LANES // (batch if self.shared_products else self.n_active), 1024)
        self.kernel = Kernel()
        self._cache: list[list[tuple[Chunk, FixedDensities]]] = []
        self._cached_bytes = 0

    def chunks(self) -> Iterator[tuple[Chunk, FixedDensities]]:
        """Each chunk, with the densities of the fully fixed components."""
        count = len(self.observations)
        step = self._size * max(_ROWS_PER_SLAB // self._size, 1)
        for number, first in enumerate(range(0, count, step)):
            if number < len(self._cache):
                yield from self._cache[number]
                continue
            last = min(first + step, count)
            chunks = make_chunks(self.observations, self.origin, self._size, first, last)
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
        fixed = self.order[self.n_active :]
        logs = np.empty((0, chunk.shape[1]))
        if len(fixed):
            means = self.start.means[fixed] - self.origin
            logs = self.kernel.log_densities(chunk, means, self.start.covariances[fixed])
        return FixedDensities(logs, np.exp(logs))
