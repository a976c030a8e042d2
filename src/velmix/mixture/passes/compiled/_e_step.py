"""The E step of Hogg et al. (2005, appendix) on a block of rows, for one `Shape` of data.

The dimensions are constants to the compiler. So it unrolls the small loops, keeps the small arrays
in registers, and does the loop over ``i`` for several rows at once.

In the indices, a and b run over what was measured, k and m over the mixture's dimensions, t and u
over the regressors, j over the components and i over the block's rows.
"""

import math
from typing import Any, NamedTuple

from velmix.mixture.passes.compiled._arithmetic import exp, inlined, local, log, summing
from velmix.mixture.passes.compiled._shape import BLOCK, Shape

# A determinant beyond these is left to numpy. Between them, no ratio of two can make up for an
# exponential that underflows, so the exponents alone say how to scale a row's densities.
_TINY, _HUGE = 1e-290, 1e290


class Steps(NamedTuple):
    evaluate: Any
    normalize: Any
    fetch: Any
    add_component: Any
    add_common: Any


@inlined
def packed(a: int, b: int, size: int) -> int:
    """Where an entry of a symmetric matrix is in its upper triangle, row by row."""
    low, high = (a, b) if a < b else (b, a)
    return low * (2 * size - 1 - low) // 2 + high


def e_step(shape: Shape) -> Steps:
    d, dim, extra = shape.measured, shape.dimension, shape.regressors
    projected, n_work, small = shape.projection == "general", shape.work, max(d, dim, extra)
    vector, matrix, per_row = local(small), local(small, small), local(BLOCK)

    def sweeper(pivot: int) -> Any:
        """A function for each pivot, since the compiler would not unroll a loop over many."""
        earlier = sweeper(pivot - 1) if pivot else inlined(lambda t, z: (1.0, 0.0))

        @inlined
        def sweep(t: Any, z: Any) -> tuple[float, float]:
            """T becomes -T^-1 and z -T^-1 z, as in `invert_in_place`. Gives det T^-1, z'T^-1 z."""
            determinant, distance = earlier(t, z)
            factor = -1.0 / t[pivot, pivot]
            determinant *= -factor
            solved = z[pivot] * factor
            distance -= z[pivot] * solved
            z[pivot], t[pivot, pivot] = solved, factor
            for a in range(d):
                if a != pivot:
                    z[a] += t[a, pivot] * solved
                    ratio = t[a, pivot] * factor
                    for b in range(d):
                        if b >= a and b != pivot:
                            t[b, a] = t[a, b] = t[a, b] + ratio * t[b, pivot]
                    t[pivot, a] = t[a, pivot] = ratio
            return determinant if determinant > _TINY else math.nan, distance

        return sweep

    sweep = sweeper(d - 1)

    @inlined
    def evaluate(component: Any, w: Any, s: Any, r: Any, work: Any) -> None:
        """With T = R V R' + S, per row: (w - R m)'z, det T^-1, z = T^-1 (w - R m) and T^-1."""
        mean, v = vector(), matrix()
        t, z = matrix(), vector()
        for k in range(dim):
            mean[k] = component[1 + k]
            for m in range(dim):
                v[k, m] = component[1 + dim + k * dim + m]
        for i in range(BLOCK):
            for a in range(d):
                z[a] = -w[a, i] if projected else mean[a] - w[a, i]
                for b in range(d):
                    t[a, b] = s[a, b, i] if projected else s[a, b, i] + v[a, b]
                for k in range(dim * projected):
                    z[a] += r[a, k, i] * mean[k]
                    rv = r[a, 0, i] * v[0, k]
                    for m in range(1, dim):
                        rv += r[a, m, i] * v[m, k]
                    for b in range(d):
                        t[a, b] += rv * r[b, k, i]
            determinant, work[0, i] = sweep(t, z)
            work[1, i] = determinant if determinant < _HUGE else math.nan
            for a in range(d):
                work[3 + a, i] = z[a]
                for b in range(d):
                    if b >= a:
                        work[3 + d + packed(a, b, d), i] = -t[a, b]

    @inlined
    def find_peak(work: Any, log_amplitude: float, peak: Any) -> None:
        for i in range(BLOCK):
            joint = log_amplitude - 0.5 * work[0, i]
            peak[i] = (joint if joint > peak[i] else peak[i]) + 0.0  # or the store is masked: slow

    @inlined
    def exponentiate(work: Any, log_amplitude: float, peak: Any, total: Any) -> None:
        for i in range(BLOCK):
            exponent = log_amplitude - 0.5 * work[0, i] - peak[i]
            work[2, i] = joint = exp(exponent) * math.sqrt(work[1, i])
            total[i] += joint

    @inlined
    def normalize(mixture: Any, work: Any, log_density: Any, total: Any) -> None:
        """q_ij times ``total``, as row 2 of each component's work; and ln p(w_i), less 2 pi's."""
        for i in range(BLOCK):
            log_density[i], total[i] = -math.inf, 0.0
        for j in range(len(work)):
            find_peak(work[j], mixture[j, 0], log_density)
        for j in range(len(work)):
            exponentiate(work[j], mixture[j, 0], log_density, total)
        for i in range(BLOCK):
            log_density[i] += log(total[i])

    @inlined
    def fetch(work: Any, i: int, z: Any, inverse: Any) -> None:
        for a in range(d):
            z[a] = work[3 + a, i]
            for b in range(d):
                inverse[a, b] = work[3 + d + packed(a, b, d), i]

    def adder(size: int, lifted: bool, with_scatter: bool) -> Any:
        """For a row's (d, size) map M; or unless ``lifted``, for the identity."""
        pairs = size * (size + 1) // 2
        n_first = size + pairs * with_scatter
        first_sums, last_sums = local(n_first), local(pairs)

        @summing
        def add(work: Any, maps: Any, q: Any, out: Any) -> None:
            """Add the sums of q M'z, of any q M'z z'M, and of q M'T^-1 M; the last two packed.

            It takes two loops, because one would run out of registers.
            """
            z, inverse, mean_gradient = vector(), matrix(), vector()
            first, last = first_sums(), last_sums()
            for place in range(n_first):
                first[place] = 0.0
            for place in range(pairs):
                last[place] = 0.0
            for i in range(BLOCK):
                fetch(work, i, z, inverse)
                for k in range(size):
                    mean_gradient[k] = maps[0, k, i] * z[0] if lifted else z[k]
                    for a in range(1, d * lifted):
                        mean_gradient[k] += maps[a, k, i] * z[a]
                for k in range(size):
                    first[k] += q[i] * mean_gradient[k]
                    for m in range(size * with_scatter):
                        if m >= k:
                            first[size + packed(k, m, size)] += (
                                q[i] * mean_gradient[k] * mean_gradient[m]
                            )
            for i in range(BLOCK):
                fetch(work, i, z, inverse)
                for k in range(size):
                    for a in range(d):
                        half = (
                            q[i] * inverse[a, 0] * maps[0, k, i] if lifted else q[i] * inverse[a, k]
                        )
                        for b in range(1, d * lifted):
                            half += q[i] * inverse[a, b] * maps[b, k, i]
                        for m in range(size):
                            if m >= k and (lifted or m == a):
                                last[packed(k, m, size)] += half * maps[a, m, i] if lifted else half
            for place in range(n_first):
                out[place] += first[place]
            for place in range(pairs):
                out[n_first + place] += last[place]

        return add

    add_own, add_trend = adder(dim, projected, True), adder(extra, True, False)

    @summing
    def add_component(work: Any, r: Any, scale: Any, shared: Any, out: Any, terms: bool) -> None:
        """Add the sums of q, q R'z, q R'z z'R and q R'T^-1 R; and per row, q z and q T^-1."""
        q, share = per_row(), 0.0
        for i in range(BLOCK):
            q[i] = work[2, i] * scale[i]
            share += q[i]
        out[0] += share
        add_own(work, r, q, out[1:])
        for place in range(3, n_work if terms else 0):
            for i in range(BLOCK):
                shared[place, i] += q[i] * work[place, i]

    @summing
    def add_common(
        weight: Any, log_density: Any, x: Any, shared: Any, out: Any, terms: bool
    ) -> None:
        """Add the sums of ln p(w), and over all components those of q X'z and q X'T^-1 X."""
        ones, total = per_row(), 0.0
        for i in range(BLOCK):
            ones[i] = 1.0
            total += weight[i] * log_density[i]
        out[0] += total
        if extra and terms:
            add_trend(shared, x, ones, out[1:])

    return Steps(evaluate, normalize, fetch, add_component, add_common)
