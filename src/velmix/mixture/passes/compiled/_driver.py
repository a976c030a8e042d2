"""Observations, as the compiled functions take them. No row is copied."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Indices
from velmix.mixture._linalg import packed_index
from velmix.mixture._observations import Observations, count_regressors, projection_matrices
from velmix.mixture.passes._chunks import can_turn_back
from velmix.mixture.passes._engine import current, share_out, threads
from velmix.mixture.passes._moments import Moments, Parameters
from velmix.mixture.passes.compiled._functions import functions_for
from velmix.mixture.passes.compiled._shape import BLOCK, SEGMENT, Shape

_MOST_DIMENSIONS, _MOST_REGRESSORS = 5, 6  # beyond, the unrolled code takes too long to compile
_WORK_PER_CALL = 2**22  # rows times components and fits: some 30 ms, between looks at Ctrl-C
_WORTH_THREADS = 2**16  # likewise: less takes no longer than waking a thread
_ROWS_PER_CHECK = 4096


class _Group(NamedTuple):
    """Rows that one function handles."""

    shape: Shape
    function: Any
    n_rows: int
    arguments: list[int]  # addresses, in the order of `_loop.py`
    arrays: Any  # what they point to, kept alive


def is_supported(observations: Observations) -> bool:
    widest = max(observations.values.shape[1], observations.dimension)
    return widest <= _MOST_DIMENSIONS and count_regressors(observations) <= _MOST_REGRESSORS


def _group(
    data: Observations, function: Any, shape: Shape, rows: Indices | None, gaps: bool, origin: Array
) -> _Group:
    nothing, given = np.broadcast_to(0.0, (1, 1, 1)), data.covariances
    noise = nothing if given is None else given if given.ndim == 3 else given[:, :, None]
    others = (projection_matrices(data, slice(None)), data.regressors)
    arrays = [data.values, noise, *(nothing if a is None else a for a in others)]
    arrays = [a if a.flags.aligned else a.copy() for a in arrays]
    w, s, r, x = ([step // 8 for step in a.strides] for a in arrays)
    full = given is not None and given.ndim == 3
    # First: how many columns to search for a row's values, if it may have gaps.
    strides = [data.values.shape[1] * gaps, *w, *s[:2], s[2] * full, full, *r, *x, rows is not None]
    strides.append(data.regressors is not None)
    listed = np.asarray([] if rows is None else rows, np.int64)
    held = [*arrays, np.array(strides, np.int64), listed, np.ascontiguousarray(origin)]
    count = len(data) if rows is None else len(rows)
    return _Group(shape, function, count, [array.ctypes.data for array in held], held)


def _shapes(data: Observations) -> Iterator[tuple[Shape, Indices | None, bool]]:
    """The rows that have every value; then the others, as wide as the widest of them."""
    width = data.values.shape[1]
    sizes = data.dimension, count_regressors(data) or current().room_for_regressors
    whole: Indices | None = None
    if np.isnan(data.values.min()):
        counts = np.add.reduce([np.isfinite(column) for column in data.values.T], dtype=np.int8)
        whole, partial = np.flatnonzero(counts == width), np.flatnonzero(counts % width)
        if len(partial):
            yield Shape(True, "general", int(counts[partial].max()), *sizes), partial, True
    if whole is None or len(whole):
        yield Shape(True, _projection(data, whole), width, *sizes), whole, False


def _projection(data: Observations, rows: Indices | None) -> Literal["none", "rotation", "general"]:
    if data.projections is None:
        return "none"
    given, count = data.covariances, len(data if rows is None else rows)
    if given is None or data.values.shape[1] != data.dimension:
        return "general"
    variances = given if given.ndim == 2 else given.diagonal(0, 1, 2)
    for first in range(0, count, _ROWS_PER_CHECK):
        some: Any = slice(first, first + _ROWS_PER_CHECK)
        some = some if rows is None else rows[some]
        if not can_turn_back(data.projections[some], variances[some]):
            return "general"
    return "rotation"


def _packed(amplitudes: Array, means: Array, covariances: Array) -> Array:
    """(K, `Shape.component`), row by row in memory, as the machine code reads it."""
    with np.errstate(divide="ignore"):
        logs = np.log(amplitudes)[..., None]
    flat = covariances.reshape(len(means), means.shape[1] ** 2)
    return np.ascontiguousarray(np.concatenate([logs, means, flat], axis=-1))


def _scratch(shape: Shape, size: int) -> Array:
    """It starts at a cache line."""
    memory = np.empty(size * shape.work * BLOCK + 8)
    return memory[-memory.ctypes.data % 64 // 8 :]


class CompiledPass:
    """As `NumpyPass`, but a fit's sums are NaN if a matrix or a density is out of the ordinary."""

    def __init__(self, groups: list[_Group], means: Array, covariances: Array) -> None:
        self._groups, self._shape = groups, groups[0].shape
        self._fixed = _packed(np.ones(len(means)), means, covariances)

    @classmethod
    def of(
        cls, observations: Observations, origin: Array, means: Array, covariances: Array
    ) -> "CompiledPass | None":
        kinds = list(_shapes(observations))
        if not (functions := functions_for([shape for shape, *_ in kinds])):
            return None
        pairs = zip(functions, kinds, strict=True)
        return cls(
            [_group(observations, f, *kind, origin) for f, kind in pairs], means, covariances
        )

    def __call__(self, parameters: Parameters, weights: Array, totals: Array) -> Moments:
        shape, (batch, size) = self._shape, parameters.amplitudes.shape
        active, dim = parameters.means.shape[1], shape.dimension
        extra = parameters.coefficients.shape[-1]
        components = np.empty((batch, size, shape.component))
        components[:, active:] = self._fixed
        np.log(parameters.amplitudes, out=components[:, :, 0])
        components[:, :active, 1 : 1 + dim] = parameters.means
        components[:, :active, 1 + dim :] = parameters.covariances.reshape(batch, active, -1)
        coefficients = np.ascontiguousarray(parameters.coefficients)
        weights = weights if weights.flags.aligned else weights.copy()
        width = shape.common_sums + size * shape.own_sums

        def add(task: tuple[_Group, int, int, int, int]) -> Array:
            group, first, last, low, high = task
            out = np.zeros((-((first - last) // SEGMENT), high - low, width))
            scratch = _scratch(group.shape, size)
            own = (components[low:], coefficients[low:], weights[low:])
            group.function(
                *group.arguments,
                *(first, last, high - low, size, active),
                *(array.ctypes.data for array in own),
                *(step // 8 for step in weights.strides),
                *(scratch.ctypes.data, out.ctypes.data),
            )
            return out

        sums = np.zeros((batch, width))
        tasks = [task for group in self._groups for task in _tasks(group, batch, size)]
        for (*_, low, high), segments in zip(tasks, share_out(add, tasks), strict=True):
            segments[0] += sums[low:high]  # one after another, however they were shared out
            np.add.reduce(segments, axis=0, out=sums[low:high])
        sums /= totals[:, None]
        own = sums[:, shape.common_sums :].reshape(batch, size, -1)
        matrices = own[:, :active, 1 + dim :].reshape(batch, active, 2, -1)
        matrices = matrices.take(packed_index(dim), axis=-1)
        return Moments(
            sums[:, 0].copy(),
            own[:, :, 0],
            own[:, :active, 1 : 1 + dim],
            matrices[:, :, 0] - matrices[:, :, 1],
            matrices[:, :, 1],
            sums[:, 1 : 1 + extra],
            sums[:, 1 + extra :].take(packed_index(extra), axis=-1),
        )


def _tasks(group: _Group, batch: int, size: int) -> Iterator[tuple[_Group, int, int, int, int]]:
    """Ranges of whole segments and of fits: short ones, and enough for every thread."""
    work, segments = group.n_rows * batch * size, -(-group.n_rows // SEGMENT)
    parts = threads() if work >= _WORTH_THREADS else 1
    parts *= -(-work // (parts * _WORK_PER_CALL))
    by_rows = min(parts, segments)
    by_fits = min(-(-parts // by_rows), batch)
    for part in range(by_rows):
        first, last = (segments * p // by_rows * SEGMENT for p in (part, part + 1))
        for some in range(by_fits):
            low, high = (batch * s // by_fits for s in (some, some + 1))
            yield group, first, min(last, group.n_rows), low, high


def per_row(
    observations: Observations, origin: Array, mixture: Any, shares: bool, posterior: bool
) -> Array | None:
    """Each row's ln p(w_i); its q_ij, if ``shares``; its ``posterior`` mean and covariance."""
    size, width = len(mixture.amplitudes), observations.values.shape[1]
    shape = Shape(False, "general", max(width, observations.dimension), observations.dimension, 0)
    if not (functions := functions_for([shape])):
        return None
    group = _group(observations, functions[0], shape, None, True, origin)
    components = _packed(mixture.amplitudes, mixture.means - origin, mixture.covariances)
    out = np.empty((len(observations), 1 + size * shares + (shape.component - 1) * posterior))

    def fill(task: tuple[_Group, int, int, int, int]) -> None:
        scratch = _scratch(shape, size)
        sizes = (*task[1:3], 1, size, size * shares)
        outputs = (scratch.ctypes.data, out[task[1] :].ctypes.data)
        group.function(
            *group.arguments, *sizes, components.ctypes.data, 0, 0, posterior, 0, *outputs
        )

    list(share_out(fill, list(_tasks(group, 1, size))))
    return out
