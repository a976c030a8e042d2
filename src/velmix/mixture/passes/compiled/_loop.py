"""The function that is compiled: over the blocks of some rows, and in each over some fits.

It allocates nothing, raises nothing and needs no Python, so it runs without Python's lock.
"""

import ctypes
import math
from collections.abc import Callable
from typing import Any

import numba
from numba import carray
from numba.extending import overload

from velmix._basics.arrays import Array
from velmix.mixture.passes.compiled._arithmetic import OPTIONS, inlined, local
from velmix.mixture.passes.compiled._blocks import loader
from velmix.mixture.passes.compiled._cache import cache_name
from velmix.mixture.passes.compiled._e_step import JOINT, e_step
from velmix.mixture.passes.compiled._posterior import posterior
from velmix.mixture.passes.compiled._shape import (
    ARGUMENTS,
    BLOCK,
    HAS_REGRESSORS,
    IS_LISTED,
    SEGMENT,
    Pointer,
    Shape,
)

_HALF_LOG_TWO_PI = math.log(2 * math.pi) / 2
_SHAPES: dict[str, Shape] = {}
_COMPILED: list[object] = []  # numba's functions, whose code must outlive our pointers to it


def compile_or_load(shape: Shape) -> Callable[..., None]:
    """A C function for this shape. It takes the `ARGUMENTS`, with addresses for the arrays.

    numba can cache a closure only if it holds plain values. So this one holds just the name under
    which `_loop_for` finds the shape, when numba has to compile.
    """
    name = cache_name(shape)
    _SHAPES[name] = shape

    def run(
        values: Pointer, noise: Pointer, maps: Pointer, regressors: Pointer,
        layout: Pointer, listed: Pointer, origin: Pointer,
        first: int, last: int,
        fits: int, size: int, active: int, moving: int, components: Pointer, coefficients: Pointer,
        weights: Pointer, fit_stride: int, row_stride: int,
        with_posterior: int, scratch: Pointer, out: Pointer,
    ) -> None:  # fmt: skip
        data = (values, noise, maps, regressors, layout, listed, origin)
        mixtures = (fits, size, active, moving, components, coefficients)
        weighting, output = (weights, fit_stride, row_stride), (with_posterior, scratch, out)
        _loop(name, data, (first, last), mixtures, weighting, output)

    run.__qualname__ = name  # which names the files of the cache
    numba_types = {
        "double*": numba.types.CPointer(numba.float64),
        "int64*": numba.types.CPointer(numba.int64),
        "int64": numba.int64,
    }
    signature = numba.void(*(numba_types[kind] for kind in ARGUMENTS.values()))
    try:
        compiled = numba.cfunc(signature, error_model="numpy", cache=True)(run)
    except (RuntimeError, OSError):  # there is no folder for a cache, or its disk is full
        compiled = numba.cfunc(signature, error_model="numpy")(run)
    _COMPILED.append(compiled)
    c_types = {"double*": ctypes.c_void_p, "int64*": ctypes.c_void_p, "int64": ctypes.c_int64}
    prototype = ctypes.CFUNCTYPE(None, *(c_types[kind] for kind in ARGUMENTS.values()))
    return prototype(compiled.address)


def _loop(*arguments: object) -> None:
    raise TypeError("only compiled code can call this")


@overload(_loop, prefer_literal=True, strict=False, jit_options=OPTIONS)
def _loop_for(
    name: Any, data: Any, span: Any, mixture: Any, weighting: Any, output: Any
) -> Callable[..., None] | None:
    """numba calls this with the types of `_loop`'s arguments, and compiles what it returns."""
    return _build(_SHAPES[name.literal_value]) if hasattr(name, "literal_value") else None


@inlined
def _repeats(numbers: Pointer, fit: int, count: int) -> bool:
    """Whether a fit's ``count`` numbers are those of the fit before it."""
    for place in range(fit * count, (fit + 1) * count if fit else 0):
        if numbers[place] != numbers[place - count]:
            return False
    return fit > 0


def _build(shape: Shape) -> Callable[..., None]:
    """The loop for one shape, for numba to compile."""
    d, dim, extra, summed = shape.measured, shape.dimension, shape.regressors, shape.summed
    n_work, n_component = shape.work, shape.component
    n_sums, n_common = shape.own_sums, shape.common_sums
    load, steps = loader(shape), e_step(shape)
    evaluate, solve_again, normalize, fetch, add_component, add_common = steps
    add_posterior = posterior(shape, fetch)
    per_row, noise_ = local(BLOCK), local(d, d, BLOCK)
    values_, residuals = local(d, 1, BLOCK), local(d, BLOCK)
    maps_, regressors_ = local(d, dim, BLOCK), local(d, extra, BLOCK)
    shared_, moments_ = local(n_work, BLOCK), local(n_component, BLOCK)

    @inlined
    def clear(array: Array) -> None:
        for place in range(array.shape[0]):
            for i in range(BLOCK):
                array[place, i] = 0.0

    def run(
        name: str,
        data: tuple[Pointer, ...],
        span: tuple[int, int],
        mixture: tuple[int, int, int, int, Pointer, Pointer],
        weighting: tuple[Pointer, int, int],
        output: tuple[int, Pointer, Pointer],
    ) -> None:
        values, noise, maps, regressors, layout, listed, origin = data  # see `ARGUMENTS`
        first, last = span
        fits, size, active, moving, components, coefficients = mixture
        weights, fit_stride, row_stride = weighting
        with_posterior, scratch, out = output
        has_terms = extra > 0 and layout[HAS_REGRESSORS] > 0
        w, s, r, x, moved = values_(), noise_(), maps_(), regressors_(), residuals()
        rows, counts, weight, scale = per_row(), per_row(), per_row(), per_row()
        log_density, total, shared, moments = per_row(), per_row(), shared_(), moments_()
        work = carray(scratch, (size, n_work, BLOCK))
        mixtures = carray(components, (fits, size, n_component))
        pooled = not summed and with_posterior > 0
        width = n_common + size * n_sums if summed else 1 + active + pooled * (n_component - 1)
        results = carray(out, ((last - first) * fits, width))
        for block in range((last - first + BLOCK - 1) // BLOCK):
            start = first + block * BLOCK
            for i in range(BLOCK):  # the last row also fills what is left of the last block
                place = min(start + i, last - 1)
                rows[i] = listed[place] if layout[IS_LISTED] else place
            load((values, noise, maps, regressors, layout), rows, origin, (w, s, r, x), counts)
            for fit in range(fits):
                # Resamples start at one point, and then differ only in their weights.
                if not (
                    _repeats(components, fit, size * n_component)
                    and _repeats(coefficients, fit, extra if has_terms else 0)
                ):
                    for a in range(d):
                        for i in range(BLOCK):
                            moved[a, i] = w[a, 0, i]
                        for i in range(BLOCK if has_terms else 0):
                            for t in range(extra):
                                moved[a, i] -= x[a, t, i] * coefficients[fit * extra + t]
                    for j in range(moving if fit else size):  # the others keep their T^-1
                        evaluate(mixtures[fit, j], moved, s, r, work[j])
                    for j in range(moving, active):
                        solve_again(mixtures[fit, j], moved, r, work[j])
                    normalize(mixtures[fit], work, log_density, total)
                    for i in range(BLOCK):
                        log_density[i] -= _HALF_LOG_TWO_PI * counts[i]
                if summed:
                    sums = results[block // (SEGMENT // BLOCK) * fits + fit]
                    for i in range(BLOCK):
                        own = weights[fit * fit_stride + int(rows[i]) * row_stride]
                        weight[i] = own if start + i < last else 0.0
                    for i in range(BLOCK):
                        scale[i] = weight[i] / total[i]
                    if has_terms:
                        clear(shared)
                    for j in range(size):
                        own_sums = sums[n_common + j * n_sums :]
                        add_component(work[j], r, scale, shared, own_sums, has_terms, j < moving)
                    add_common(weight, log_density, x, shared, sums, has_terms)
                    continue
                if pooled:
                    clear(moments)
                    for j in range(size):
                        add_posterior(mixtures[0, j], work[j], s, r, total, moments)
                for i in range(min(BLOCK, last - start)):
                    result = results[start + i - first]
                    result[0] = log_density[i]
                    for j in range(active):
                        result[1 + j] = work[j, JOINT, i] / total[i]
                    for place in range(1, n_component if pooled else 0):
                        result[active + place] = moments[place, i]

    return run
