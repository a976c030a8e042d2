"""The function that is compiled: over the blocks of some rows, and in each over some fits.

It allocates nothing, raises nothing and needs no Python, so its machine code stands by itself.
"""

import math
from typing import Any

import numba
from numba import carray

from velmix.mixture.passes.compiled._arithmetic import inlined, local
from velmix.mixture.passes.compiled._blocks import loader
from velmix.mixture.passes.compiled._e_step import e_step
from velmix.mixture.passes.compiled._posterior import posterior
from velmix.mixture.passes.compiled._shape import ARGUMENTS, BLOCK, SEGMENT, Shape

_HALF_LOG_TWO_PI = math.log(2 * math.pi) / 2


def build(shape: Shape) -> Any:
    """The `numba.cfunc`."""
    d, dim, extra, summed = shape.measured, shape.dimension, shape.regressors, shape.summed
    n_work, n_component = shape.work, shape.component
    n_sums, n_common = shape.own_sums, shape.common_sums
    load, steps = loader(shape), e_step(shape)
    evaluate, normalize, fetch, add_component, add_common = steps
    add_posterior = posterior(shape, fetch)
    per_row, noise_ = local(BLOCK), local(d, d, BLOCK)
    values_, residuals = local(d, 1, BLOCK), local(d, BLOCK)
    maps_, regressors_ = local(d, dim, BLOCK), local(d, extra, BLOCK)
    shared_, moments_ = local(n_work, BLOCK), local(n_component, BLOCK)

    @inlined
    def clear(array: Any) -> None:
        for place in range(array.shape[0]):
            for i in range(BLOCK):
                array[place, i] = 0.0

    def run(  # numba takes the types from the signature below
        values: Any, noise: Any, maps: Any, regressors: Any,  # the observations' arrays
        strides: Any, listed: Any, origin: Any,  # see `_driver.py`; the rows, unless all are meant
        first: int, last: int, fits: int, size: int, active: int,
        components: Any, coefficients: Any,  # (fits, size, component), (fits, L)
        weights: Any, fit_stride: int, row_stride: int,  # per row, a fit_stride asks for posteriors
        scratch: Any,  # (size, work, BLOCK)
        out: Any,  # (segments, fits, sums); or per row: ln p, `active` q_ij, and any posterior
    ) -> None:  # fmt: skip
        w, s, r, x, moved = values_(), noise_(), maps_(), regressors_(), residuals()
        rows, counts, weight, scale = per_row(), per_row(), per_row(), per_row()
        log_density, total, shared, moments = per_row(), per_row(), shared_(), moments_()
        work = carray(scratch, (size, n_work, BLOCK))
        mixtures = carray(components, (fits, size, n_component))
        pooled = not summed and fit_stride > 0
        width = n_common + size * n_sums if summed else 1 + active + pooled * (n_component - 1)
        results = carray(out, ((last - first) * fits, width))
        for block in range((last - first + BLOCK - 1) // BLOCK):
            start = first + block * BLOCK
            for i in range(BLOCK):  # the last row also fills what is left of the last block
                place = min(start + i, last - 1)
                rows[i] = listed[place] if strides[13] else place
            load((values, noise, maps, regressors, strides), rows, origin, (w, s, r, x), counts)
            for fit in range(fits):
                for a in range(d):
                    for i in range(BLOCK):
                        moved[a, i] = w[a, 0, i]
                        for t in range(extra):
                            moved[a, i] -= x[a, t, i] * coefficients[fit * extra + t]
                for j in range(active if fit else size):  # the others are the same in every fit
                    evaluate(mixtures[fit, j], moved, s, r, work[j])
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
                    if extra:
                        clear(shared)
                    for j in range(size):
                        add_component(work[j], r, scale, shared, sums[n_common + j * n_sums :])
                    add_common(weight, log_density, x, shared, sums)
                    continue
                if pooled:
                    clear(moments)
                    for j in range(size):
                        add_posterior(mixtures[0, j], work[j], s, r, total, moments)
                for i in range(min(BLOCK, last - start)):
                    result = results[start + i - first]
                    result[0] = log_density[i]
                    for j in range(active):
                        result[1 + j] = work[j, 2, i] / total[i]
                    for place in range(1, n_component if pooled else 0):
                        result[active + place] = moments[place, i]

    kinds = {"d": numba.types.CPointer(numba.float64), "p": numba.types.CPointer(numba.int64)}
    signature = numba.void(*(kinds.get(kind, numba.int64) for kind in ARGUMENTS))
    return numba.cfunc(signature, error_model="numpy", fastmath={"contract"})(run)
