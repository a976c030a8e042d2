"""Argument checks. Each error names the argument, the first bad row and the remedy."""

from collections.abc import Iterable
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from velmix._basics.arrays import Array, Flags, Indices
from velmix.mixture._linalg import invert_in_place, packed_index, upper
from velmix.mixture._quantities import plain_numbers

Seed = int | np.random.Generator | np.random.SeedSequence | None

# In units of the correlation matrix: covers covariances that were computed in single precision.
_ROUNDING = 1e-6


def float_array(name: str, value: ArrayLike) -> Array:
    """A read-only float64 view or copy of ``value``, with masked entries as NaN."""
    try:
        array = plain_numbers(value).view()
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a rectangular array of real numbers: {error}") from None
    array.flags.writeable = False
    return array


def require_shape(name: str, array: Array, *shapes: tuple[int, ...]) -> None:
    if array.shape not in shapes:
        expected = " or ".join(map(str, shapes))
        raise ValueError(f"{name} must have shape {expected}, but has shape {array.shape}")


def reject_rows(name: str, bad: Flags, problem: str, first_row: int = 0) -> None:
    """Raise if anything in ``bad`` is set; its first axis is the row."""
    if bad.any():
        row = first_row + int(np.argmax(bad.reshape(len(bad), -1).any(axis=1)))
        raise ValueError(f"{name}[{row}] {problem} (row {row} is the first such row)")


def require_weights(name: str, weights: Array) -> None:
    if weights.size and not (weights.min() >= 0 and weights.max() < np.inf):
        bad = ~((weights >= 0) & (weights < np.inf))
        reject_rows(name, bad, "must be finite and not negative")


def require_covariances(name: str, matrices: Array, first_row: int = 0) -> bool:
    """Check finite (n, d, d) matrices, and return whether any is (nearly) singular."""
    dim = matrices.shape[1]
    rows, columns = upper(dim)
    on_diagonal = packed_index(dim).diagonal()
    entries = matrices.transpose(1, 2, 0)
    packed = entries[rows, columns]
    variances = packed[on_diagonal]
    reject_rows(name, variances.T < 0, "is not positive semi-definite: a variance < 0", first_row)
    sigma = np.sqrt(variances)
    scale = sigma[rows] * sigma[columns]
    skew = np.abs(packed - entries[columns, rows]) > _ROUNDING * scale
    reject_rows(name, skew.T, "is not symmetric", first_row)

    def fails(ridge: float) -> Flags:
        correlations = np.where(packed == 0, 0.0, packed / scale)
        correlations[on_diagonal] += ridge
        out, *work = np.zeros((dim + 3, len(matrices)))
        invert_in_place(list(correlations), work[2:], out, work[:2])
        return ~np.isfinite(out)

    with np.errstate(all="ignore"):
        singular = bool(fails(-1e-10).any())
        if singular:
            problem = "is not positive semi-definite: check its off-diagonal entries"
            reject_rows(name, fails(_ROUNDING), problem, first_row)
    return singular


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise ValueError(f"{name} must be an integer of at least {least}, but is {value!r}")
    return int(value)


def non_negative(name: str, value: object) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) < np.inf:
        raise ValueError(f"{name} must be a finite number that is not negative, but is {value!r}")
    return float(value)


def index_list(name: str, value: Iterable[int], size: int) -> Indices:
    """Distinct indices from 0 to ``size - 1``, in the order given."""
    try:
        items = list(value)
    except TypeError:
        raise ValueError(f"{name} must be a list of indices, like [0], but is {value!r}") from None
    for item in items:
        if isinstance(item, bool) or not isinstance(item, int | np.integer) or not 0 <= item < size:
            raise ValueError(f"{name} must hold indices from 0 to {size - 1}, but holds {item!r}")
    if len(set(items)) < len(items):
        raise ValueError(f"{name} names an index twice: {items}")
    return np.array(items, dtype=np.intp)


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(f"rng must be a seed or a numpy Generator, but is {rng!r}") from None
