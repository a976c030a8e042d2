"""Linear algebra on very many very small symmetric matrices.

A symmetric matrix is *packed* as its upper triangle, row by row, with one array per entry. Every
operation then runs along the long, contiguous axis of the observations, and LAPACK is never
called per observation.
"""

from functools import cache, lru_cache

import numpy as np

from velmix._basics.arrays import Array, Indices


@cache
def upper(dim: int) -> tuple[Indices, Indices]:
    """Row and column of each packed entry."""
    rows, columns = np.triu_indices(dim)
    return rows, columns


@cache
def packed_index(dim: int) -> Indices:
    """(dim, dim) position of each entry in the packed form: ``packed[..., index]`` unpacks."""
    rows, columns = upper(dim)
    index = np.empty((dim, dim), dtype=np.intp)
    index[rows, columns] = index[columns, rows] = np.arange(len(rows))
    return index


@cache
def halve_diagonal(dim: int) -> Array:
    """Per packed entry: 1/2 on the diagonal and 1 off it."""
    rows, columns = upper(dim)
    return np.where(rows == columns, 0.5, 1.0)


@lru_cache(maxsize=16)
def ones(count: int) -> Array:
    """A vector of ones. Multiplying by it sums an axis several times faster than ``sum`` does."""
    return np.ones(count)


def invert_in_place(
    matrix: list[Array], vector: list[Array], out: Array, spare: list[Array]
) -> None:
    """Invert positive definite matrices T and solve for vectors r, entry by entry.

    This is symmetric Gauss-Jordan elimination; its pivots are those of the Cholesky
    factorization. A matrix that is not positive definite leaves ``out`` non-finite.

    Parameters
    ----------
    matrix : packed T. Becomes -T^-1.
    vector : r. Becomes -T^-1 r.
    out : receives ln det T + r' T^-1 r.
    spare : two scratch arrays. Arrays are swapped between the three lists, to save copies.
    """
    dim = len(vector)
    index = packed_index(dim).tolist()
    scratch, free = spare
    multiply, add = np.multiply, np.add
    for k in range(dim):
        pivot = matrix[index[k][k]]
        if k == 0:
            np.log(pivot, out)
        else:
            add(out, np.log(pivot, scratch), out)
        np.divide(-1.0, pivot, pivot)
        solved = multiply(vector[k], pivot, free)
        free, vector[k] = vector[k], solved
        np.subtract(out, multiply(free, solved, free), out)
        others = [i for i in range(dim) if i != k]
        for position, i in enumerate(others):
            entry = matrix[index[i][k]]
            add(vector[i], multiply(entry, solved, scratch), vector[i])
            ratio = multiply(entry, pivot, free)
            for j in others[position:]:
                target = matrix[index[i][j]]
                add(target, multiply(ratio, matrix[index[j][k]], scratch), target)
            free, matrix[index[i][k]] = entry, ratio
    spare[1] = free


def diagonal(matrices: Array) -> Array:
    """The diagonals of (..., D, D) matrices, as a view that is writable if they are."""
    return np.einsum("...ii->...i", matrices)


def outer(vectors: Array) -> Array:
    """(..., D) -> (..., D, D)."""
    return vectors[..., :, None] * vectors[..., None, :]


def square_root(covariances: Array) -> Array:
    """Matrices A with A A' = V, for (..., D, D) positive semi-definite V."""
    try:
        return np.linalg.cholesky(covariances).astype(float, copy=False)
    except np.linalg.LinAlgError:
        if covariances.ndim > 2:
            # One by one, so that a singular matrix does not change its neighbors' factors.
            return np.array([square_root(matrix) for matrix in covariances])
    scale = np.sqrt(np.abs(diagonal(covariances)))
    values, vectors = np.linalg.eigh(covariances / outer(np.where(scale > 0, scale, 1.0)))
    return scale[:, None] * vectors * np.sqrt(np.maximum(values, 0.0))


def sandwich(covariances: Array, middle: Array) -> Array:
    """The product V X V. It goes by a square root of V, which keeps twice as many digits."""
    roots = square_root(covariances)
    return roots @ (roots.mT @ middle @ roots) @ roots.mT


def steady_inverse(matrices: Array) -> Array:
    """Invert (..., D, D) positive semi-definite matrices, with a ridge at the level of rounding."""
    ridged = matrices.copy()
    entries = diagonal(ridged)
    entries *= 1 + 1e-13
    entries[entries < 1e-290] = np.inf  # no information along this axis: its inverse is 0
    return np.linalg.inv(ridged).astype(float, copy=False)


def pooled(weights: Array, means: Array, covariances: Array) -> tuple[Array, Array]:
    """Mean and covariance of mixtures with (..., K) weights that sum to 1."""
    mean = (weights[..., None] * means).sum(axis=-2)
    spread = covariances + outer(means - mean[..., None, :])
    covariance = (weights[..., None, None] * spread).sum(axis=-3)
    return mean, 0.5 * (covariance + covariance.mT)
