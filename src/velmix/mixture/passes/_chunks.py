"""Observations laid out for speed: cache-sized chunks, with the rows along the last axis.

T_i = R_i V R_i' + S_i and R_i m - w_i are linear in V and m. A chunk holds those linear maps, so
that projecting all components of all fits, and carrying their sums back, are matrix products.
Components come stacked as (G, L, ...): each of the G groups is a matrix product of its own.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from velmix._basics.arrays import Array, Indices
from velmix.mixture._linalg import diagonal, halve_diagonal, ones, upper
from velmix.mixture._observations import (
    Observations,
    count_regressors,
    noise_matrices,
    projection_matrices,
)

Rows = slice | Indices

_LOG_TWO_PI = float(np.log(2 * np.pi))
_DESIGN_ENTRIES = 2**21  # the most entries in one chunk's design matrix
_ROUNDING = 1e-14  # how far R R' may be from the identity, for R to count as a rotation
_UNEVEN_NOISE = 1e8  # past this ratio of a row's variances, turning them would round the least away


@dataclass(frozen=True)
class ProjectedChunk:
    """n rows with d measured values each. p and P count the packed entries for d and D."""

    rows: Rows
    design: Array  # (p, 1, P + 1, n): R_ak R_bl + R_al R_bk, then S_ab
    affine: Array  # (d, 1, D + regressors + 1, n): R_ak, then X_al, then -w_a
    trend_design: Array  # (p, 1, pairs of regressors, n): X_ak X_bl + X_al X_bk
    log_norm: float  # -d/2 ln 2 pi

    @property
    def shape(self) -> tuple[int, int]:
        """The number of values in a row, d, and the number of rows, n."""
        return self.affine.shape[0], self.affine.shape[-1]

    @property
    def nbytes(self) -> int:
        return self.design.nbytes + self.affine.nbytes + self.trend_design.nbytes

    @property
    def packed_noise(self) -> Array:
        """The (p, n) packed covariances of the noise."""
        return self.design[:, 0, -1]

    def project(self, means: Array, covariances: Array, matrix: Array, vector: Array) -> None:
        """Write packed T (p, G, L, n) and R m - w (d, G, L, n), given `linear_inputs`."""
        np.matmul(covariances, self.design, out=matrix)
        np.matmul(means, self.affine, out=vector)

    def sum_matrices(self, packed: Array) -> Array:
        """Packed sum of R' X R over the rows: (..., p, G, L, n) -> (..., G, L, P)."""
        return self._sum_packed(packed, self.design[:, :, :-1])

    def sum_trend(self, packed: Array) -> Array:
        """The same, with the regressors in place of R."""
        return self._sum_packed(packed, self.trend_design)

    def _sum_packed(self, packed: Array, design: Array) -> Array:
        parts = packed @ design.mT
        parts *= halve_diagonal(len(self.affine))[:, None, None, None]
        return np.add.reduce(parts, axis=-4)

    def sum_vectors(self, vectors: Array) -> Array:
        """Sum of R' x over the rows, then of X' x: (d, G, L, n) -> (G, L, D + regressors)."""
        return np.add.reduce(vectors @ self.affine[:, :, :-1].mT)

    def lift(self, vectors: Array) -> Array:
        """R' x for each row, which is in the mixture's space: (d, ..., n) -> (D, ..., n)."""
        return np.einsum("akn,a...n->k...n", self.affine[:, 0, :-1], vectors)


@dataclass(frozen=True)
class DirectChunk:
    """n rows whose projection is the identity, or has been undone, which needs no design matrix.

    A value that was not measured is given residual 0, variance 1 and no correlation. It then
    drops out of every sum: an exact marginalization, at one cost for any pattern of gaps.
    """

    rows: Rows
    values: Array  # (d, 1, 1, n)
    noise: Array  # (p, 1, 1, n)
    measured: Array | None  # (d, 1, 1, n) of 0 and 1; None if all were
    pairs: Array | None  # (p, 1, 1, n): both were measured
    log_norm: float | Array

    @property
    def shape(self) -> tuple[int, int]:
        return self.values.shape[0], self.values.shape[-1]

    @property
    def nbytes(self) -> int:
        return (self.values.nbytes + self.noise.nbytes) * (1 if self.pairs is None else 2)

    @property
    def packed_noise(self) -> Array:
        return self.noise[:, 0, 0]

    def project(self, means: Array, covariances: Array, matrix: Array, vector: Array) -> None:
        packed = (covariances[..., :-1] / halve_diagonal(len(self.values))).transpose(2, 0, 1)
        np.subtract(means[..., :-1].transpose(2, 0, 1)[..., None], self.values, out=vector)
        if self.measured is None or self.pairs is None:
            np.add(packed[..., None], self.noise, out=matrix)
        else:
            vector *= self.measured
            np.multiply(packed[..., None], self.pairs, out=matrix)
            matrix += self.noise

    def sum_matrices(self, packed: Array) -> Array:
        return np.moveaxis(_row_sum(packed, self.pairs), -3, -1)

    def sum_vectors(self, vectors: Array) -> Array:
        return _row_sum(vectors, None).transpose(1, 2, 0)

    def lift(self, vectors: Array) -> Array:
        if self.measured is None:
            return vectors
        return np.einsum("an,a...n->a...n", self.measured[:, 0, 0], vectors)


Chunk = ProjectedChunk | DirectChunk


def _row_sum(array: Array, mask: Array | None) -> Array:
    return array @ ones(array.shape[-1]) if mask is None else (array @ mask.mT)[..., 0]


def linear_inputs(means: Array, covariances: Array) -> tuple[Array, Array]:
    """The vectors that a chunk's linear maps act on: one for the means, one for the covariances.

    The first is m, then the coefficients of any regressors, then a 1. The second is the packed V
    with its diagonal halved, then a 1.
    """
    width, dim = means.shape[-1], covariances.shape[-1]
    rows, columns = upper(dim)
    both = np.ones((*means.shape[:-1], width + len(rows) + 2))
    both[..., :width] = means
    packed = both[..., width + 1 : -1]
    np.multiply(covariances[..., rows, columns], halve_diagonal(dim), out=packed)
    return both[..., : width + 1], both[..., width + 1 :]


def make_chunks(
    observations: Observations, origin: Array, size: int, first: int, last: int
) -> Iterator[Chunk]:
    """Chunks of about ``size`` rows from ``first:last``, with v measured from ``origin``."""
    if observations.projections is None and observations.regressors is None:
        for start in range(first, last, size):
            rows = slice(start, min(start + size, last))
            values = observations.values[rows] - origin
            yield _direct(values, noise_matrices(observations, rows), rows)
        return
    dim = observations.values.shape[1]
    width = observations.dimension + count_regressors(observations)
    entries = len(upper(dim)[0]) * len(upper(width)[0])
    size = max(16, min(size, _DESIGN_ENTRIES // entries))
    missing = np.isnan(observations.values[first:last])
    if not missing.any():
        for start in range(first, last, size):
            yield _projected(observations, origin, slice(start, min(start + size, last)), dim)
        return
    counts = dim - missing.sum(axis=1)
    for count in range(1, dim + 1):
        group = first + np.flatnonzero(counts == count)
        if len(group):  # in equal parts, since a small remainder costs nearly as much as a whole
            for part in np.array_split(group, max(round(len(group) / size), 1)):
                yield _projected(observations, origin, part, count)


def _direct(values: Array, noise: Array, rows: Rows) -> DirectChunk:
    dim = values.shape[1]
    a, b = upper(dim)
    values = values.T.copy()[:, None, None]
    noise = np.ascontiguousarray(noise.transpose(1, 2, 0)[a, b])[:, None, None]
    missing = np.isnan(values)
    if not missing.any():
        return DirectChunk(rows, values, noise, None, None, -0.5 * _LOG_TWO_PI * dim)
    values[missing] = 0.0
    measured = 1.0 - missing
    log_norm = -0.5 * _LOG_TWO_PI * measured.sum(axis=(0, 1, 2))
    return DirectChunk(rows, values, noise, measured, measured[a] * measured[b], log_norm)


def _projected(observations: Observations, origin: Array, rows: Rows, dim: int) -> Chunk:
    """A chunk of rows that each have ``dim`` values. A mere rotation is undone."""
    values, maps = observations.values[rows], projection_matrices(observations, rows)
    if observations.regressors is not None:
        maps = np.concatenate([maps, observations.regressors[rows]], axis=-1)
    noise = noise_matrices(observations, rows)
    count, latent = len(values), len(origin)
    if dim < values.shape[1]:
        kept = np.nonzero(~np.isnan(values))[1].reshape(count, dim)
        row = np.arange(count)[:, None]
        values, maps = values[row, kept], maps[row, kept]
        noise = noise[row[..., None], kept[:, :, None], kept[:, None, :]]

    if dim == latent == maps.shape[-1] and can_turn_back(maps, diagonal(noise)):
        back = maps.mT.copy()
        return _direct(np.einsum("nab,nb->na", back, values) - origin, back @ noise @ maps, rows)

    affine = np.empty((dim, maps.shape[-1] + 1, count))
    affine[:, :-1] = maps.transpose(1, 2, 0)
    affine[:, -1] = origin @ affine[:, :latent] - values.T
    design = _products(affine[:, :latent], spare=1)
    design[:, -1] = noise.transpose(1, 2, 0)[upper(dim)]
    trend = _products(affine[:, latent:-1], spare=0)
    log_norm = -0.5 * _LOG_TWO_PI * dim
    return ProjectedChunk(rows, design[:, None], affine[:, None], trend[:, None], log_norm)


def can_turn_back(maps: Array, variances: Array) -> bool:
    """Whether the (n, D, D) projections are rotations that can be undone without losing digits."""

    def are_rotations(some: Array) -> bool:
        return bool(np.abs(some @ some.mT.copy() - np.eye(some.shape[-1])).max() < _ROUNDING)

    if not (are_rotations(maps[:1]) and are_rotations(maps)):
        return False
    variances = np.ascontiguousarray(variances.T)
    return bool((variances.max(axis=0) <= _UNEVEN_NOISE * variances.min(axis=0)).all())


def _products(maps: Array, spare: int) -> Array:
    """M_ak M_bl + M_al M_bk for (d, ..., n) maps M, packed in both (a, b) and (k, l).

    ``spare`` unfilled rows follow, for the caller.
    """
    k, m = upper(maps.shape[1])
    left, right = maps[:, k], maps[:, m]
    products = np.empty((len(upper(len(maps))[0]), len(k) + spare, maps.shape[-1]))
    for entry, a, b in zip(products[:, : len(k)], *upper(len(maps)), strict=True):
        np.multiply(left[a], right[b], out=entry)
        entry += right[a] * left[b]
    return products
