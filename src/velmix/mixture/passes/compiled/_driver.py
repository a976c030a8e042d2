"""Calling the compiled functions: their arguments, and the sharing of the work among threads.

They read the observations' arrays where those lie. Only the regressors are copied, and only if a
function has room for more of them.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from velmix._basics.arrays import Array, Indices, blocks
from velmix.mixture._linalg import packed_index
from velmix.mixture._observations import Observations, count_regressors, projection_matrices
from velmix.mixture.passes._chunks import can_turn_back
from velmix.mixture.passes._engine import current, share_out, threads
from velmix.mixture.passes._moments import Components, Moments, Parameters
from velmix.mixture.passes.compiled import _shape as at
from velmix.mixture.passes.compiled._functions import functions_for
from velmix.mixture.passes.compiled._shape import BLOCK, SEGMENT, Shape

_MOST_DIMENSIONS, _MOST_REGRESSORS = 5, 6  # beyond, the unrolled code takes too long to compile
_WORK_PER_CALL = 2**22  # rows times components and fits: some 30 ms, between looks at Ctrl-C
_WORTH_THREADS = 2**16  # likewise: less takes no longer than waking a thread
_ROWS_PER_CHECK = 4096


class _Group(NamedTuple):
    """The rows that one compiled function handles."""

    shape: Shape
    function: Callable[..., None]
    n_rows: int
    addresses: list[int]  # the first of the function's `ARGUMENTS`, up to origin
    arrays: list[NDArray[Any]]  # what they point to, kept alive


class _Task(NamedTuple):
    """One call: a range of a group's rows, for a range of the fits."""

    group: _Group
    first_row: int
    last_row: int
    first_fit: int
    last_fit: int


class _Rows(NamedTuple):
    """Rows of the observations that have one shape."""

    shape: Shape
    numbers: Indices | None  # None for all
    has_gaps: bool


def _is_supported(observations: Observations) -> bool:
    widest = max(observations.values.shape[1], observations.dimension)
    return widest <= _MOST_DIMENSIONS and count_regressors(observations) <= _MOST_REGRESSORS


def _widened(terms: Array, shape: Shape) -> Array:
    """Regressors or their coefficients, with zeros for those that ``shape`` has room for."""
    if terms.shape[-1] in (0, shape.regressors):
        return terms
    zeros = np.zeros((*terms.shape[:-1], shape.regressors - terms.shape[-1]))
    return np.concatenate([terms, zeros], axis=-1)


def _arrays(data: Observations, shape: Shape) -> list[Array]:
    """The first four of a function's `ARGUMENTS`."""
    absent, given = np.broadcast_to(0.0, (1, 1, 1)), data.covariances
    noise = absent if given is None else given if given.ndim == 3 else given[:, :, None]
    regressors = absent if data.regressors is None else _widened(data.regressors, shape)
    arrays = [data.values, noise, projection_matrices(data, slice(None)), regressors]
    return [array if array.flags.aligned else array.copy() for array in arrays]


def _group(
    data: Observations,
    arrays: list[Array],
    function: Callable[..., None],
    rows: _Rows,
    origin: Array,
) -> _Group:
    """Describe these rows of the observations and their `_arrays`, as ``function`` takes them."""
    has_correlations = data.covariances is not None and data.covariances.ndim == 3
    layout = np.zeros(at.LAYOUT_SIZE, np.int64)
    layout[: at.N_COLUMNS] = [step // 8 for array in arrays for step in array.strides]
    if not has_correlations:
        layout[at.NOISE_B] = 0
    layout[at.N_COLUMNS] = data.values.shape[1]
    layout[at.HAS_GAPS] = rows.has_gaps
    layout[at.HAS_CORRELATIONS] = has_correlations
    layout[at.HAS_REGRESSORS] = data.regressors is not None
    layout[at.IS_LISTED] = rows.numbers is not None

    listed = np.asarray([] if rows.numbers is None else rows.numbers, np.int64)
    held = [*arrays, layout, listed, np.ascontiguousarray(origin)]
    count = len(data if rows.numbers is None else rows.numbers)
    return _Group(rows.shape, function, count, [array.ctypes.data for array in held], held)


def _rows_by_shape(data: Observations) -> Iterator[_Rows]:
    """The rows with gaps, padded to the width of the fullest of them; and those without."""
    width = data.values.shape[1]
    sizes = data.dimension, max(count_regressors(data), current().room_for_regressors)
    whole: Indices | None = None
    if np.isnan(data.values.min()):
        counts = np.add.reduce([np.isfinite(column) for column in data.values.T], dtype=np.int8)
        whole = np.flatnonzero(counts == width)
        partial = np.flatnonzero((counts > 0) & (counts < width))
        if len(partial):
            padded = max(int(counts[partial].max()), min(current().room_for_values, width))
            yield _Rows(Shape(True, "general", padded, *sizes), partial, has_gaps=True)
    if whole is None or len(whole):
        yield _Rows(Shape(True, _projection(data, whole), width, *sizes), whole, has_gaps=False)


def _projection(data: Observations, rows: Indices | None) -> Literal["none", "rotation", "general"]:
    if data.projections is None:
        return "none"
    given, count = data.covariances, len(data if rows is None else rows)
    if given is None or data.values.shape[1] != data.dimension:
        return "general"
    variances = given if given.ndim == 2 else given.diagonal(0, 1, 2)
    for block in blocks(count, _ROWS_PER_CHECK):
        some = block if rows is None else rows[block]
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
    """Working memory for one call, aligned to a cache line of 64 bytes."""
    memory = np.empty(size * shape.work * BLOCK + 8)
    return memory[-memory.ctypes.data % 64 // 8 :]


class CompiledPass:
    """As `NumpyPass`, but a fit's sums are NaN if a matrix or a density is out of the ordinary.

    Only the first ``moving`` components get the sums by which a mean or a covariance is fitted.
    """

    def __init__(self, groups: list[_Group], means: Array, covariances: Array, moving: int) -> None:
        self._groups, self._shape, self._moving = groups, groups[0].shape, moving
        self._fixed = _packed(np.ones(len(means)), means, covariances)

    @classmethod
    def of(
        cls,
        observations: Observations,
        origin: Array,
        means: Array,
        covariances: Array,
        moving: int,
    ) -> "CompiledPass | None":
        """None if these data have too many dimensions, or numba does not work here."""
        if not _is_supported(observations):
            return None
        kinds = list(_rows_by_shape(observations))
        if not (functions := functions_for([rows.shape for rows in kinds])):
            return None
        arrays, pairs = _arrays(observations, kinds[0].shape), zip(functions, kinds, strict=True)
        groups = [_group(observations, arrays, *pair, origin) for pair in pairs]
        return cls(groups, means, covariances, moving)

    def __call__(self, parameters: Parameters, weights: Array, totals: Array) -> Moments:
        shape, (batch, size) = self._shape, parameters.amplitudes.shape
        active, dim = parameters.means.shape[1], shape.dimension
        extra = parameters.coefficients.shape[-1]
        components = np.empty((batch, size, shape.component))
        components[:, active:] = self._fixed
        np.log(parameters.amplitudes, out=components[:, :, 0])
        components[:, :active, 1 : 1 + dim] = parameters.means
        components[:, :active, 1 + dim :] = parameters.covariances.reshape(batch, active, -1)
        coefficients = np.ascontiguousarray(_widened(parameters.coefficients, shape))
        weights = weights if weights.flags.aligned else weights.copy()
        width = shape.common_sums + size * shape.own_sums

        def add(task: _Task) -> Array:
            group, first, last, low, high = task
            out = np.zeros((math.ceil((last - first) / SEGMENT), high - low, width))
            scratch = _scratch(group.shape, size)
            of_these_fits = (components[low:], coefficients[low:], weights[low:])
            with_posterior = 0
            group.function(
                *group.addresses,
                *(first, last, high - low, size, active, self._moving),
                *(array.ctypes.data for array in of_these_fits),
                *(step // 8 for step in weights.strides),
                *(with_posterior, scratch.ctypes.data, out.ctypes.data),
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
        places = packed_index(shape.regressors)[:extra, :extra]
        return Moments(
            sums[:, 0].copy(),
            own[:, :, 0],
            own[:, :active, 1 : 1 + dim],
            matrices[:, :, 0] - matrices[:, :, 1],
            matrices[:, :, 1],
            sums[:, 1 : 1 + extra],
            sums[:, 1 + shape.regressors :].take(places, axis=-1),
        )


def _tasks(group: _Group, batch: int, size: int) -> Iterator[_Task]:
    """Split the work into short calls, with enough of them for every thread."""
    work, segments = group.n_rows * batch * size, math.ceil(group.n_rows / SEGMENT)
    parts = threads() if work >= _WORTH_THREADS else 1
    parts *= math.ceil(work / (parts * _WORK_PER_CALL))
    by_rows = min(parts, segments)
    by_fits = min(math.ceil(parts / by_rows), batch)
    for part in range(by_rows):
        first, last = (segments * p // by_rows * SEGMENT for p in (part, part + 1))
        for some in range(by_fits):
            low, high = (batch * s // by_fits for s in (some, some + 1))
            yield _Task(group, first, min(last, group.n_rows), low, high)


def per_row(
    observations: Observations, origin: Array, mixture: Components, shares: bool, posterior: bool
) -> Array | None:
    """A row for each observation: ln p(w_i); its q_ij, if ``shares``; and its mean and covariance,
    if ``posterior``. None if there can be no compiled function for these data."""
    size, width = len(mixture.amplitudes), observations.values.shape[1]
    shape = Shape(False, "general", max(width, observations.dimension), observations.dimension, 0)
    if not _is_supported(observations) or not (functions := functions_for([shape])):
        return None
    rows = _Rows(shape, None, has_gaps=True)
    group = _group(observations, _arrays(observations, shape), functions[0], rows, origin)
    components = _packed(mixture.amplitudes, mixture.means - origin, mixture.covariances)
    n_shares, n_moments = size if shares else 0, shape.component - 1 if posterior else 0
    out = np.empty((len(observations), 1 + n_shares + n_moments))

    def fill(task: _Task) -> None:
        scratch = _scratch(shape, size)
        unused = (0, 0, 0, 0)  # the coefficients, and the weights with their strides
        group.function(
            *group.addresses,
            *(task.first_row, task.last_row, 1, size, n_shares, n_shares, components.ctypes.data),
            *unused,
            *(posterior, scratch.ctypes.data, out[task.first_row :].ctypes.data),
        )

    list(share_out(fill, list(_tasks(group, 1, size))))
    return out
