"""The E step of Hogg et al. (2005, appendix) on a block of rows, for one `Shape` of data.

The dimensions are constants to the compiler. So it unrolls the small loops, keeps the small arrays
in registers, and does the loop over ``i`` for several rows at once.

In the indices, a and b run over what was measured, k and m over the mixture's dimensions, t and u
over the regressors, j over the components and i over the block's rows. As in the paper, w is the
values, s their noise, r their projection, and x the regressors.

Each component has a ``work`` array, (`Shape.work`, BLOCK), whose rows are named below.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from velmix._basics.arrays import Array
from velmix.mixture.passes.compiled._arithmetic import exp, inlined, local, log, summing
from velmix.mixture.passes.compiled._shape import BLOCK, Shape

# A determinant beyond these is left to numpy. Between them, no ratio of two can make up for an
# exponential that underflows, so the exponents alone say how to scale a row's densities.
_TINY, _HUGE = 1e-290, 1e290

# The rows of a component's work, with T = R V R' + S and z = T^-1 (w - R m).
DISTANCE = 0  # (w - R m)'z
DETERMINANT = 1  # of T^-1
JOINT = 2  # the responsibility q_ij, before it is divided by the sum over j
SOLVED = 3  # from here, the d rows of z; and then T^-1, packed


class Steps(NamedTuple):
    """The functions of `e_step`, which describes each."""

    evaluate: Callable[..., None]
    solve_again: Callable[..., None]
    normalize: Callable[..., None]
    fetch: Callable[..., None]
    add_component: Callable[..., None]
    add_common: Callable[..., None]


@inlined
def packed(a: int, b: int, size: int) -> int:
    """Where an entry of a symmetric matrix is in its upper triangle, row by row."""
    low, high = (a, b) if a < b else (b, a)
    return low * (2 * size - 1 - low) // 2 + high


def e_step(shape: Shape) -> Steps:
    """The steps for one shape. They are closures, so that its sizes are constants in them."""
    d, dim, extra = shape.measured, shape.dimension, shape.regressors
    projected, n_work, small = shape.projection == "general", shape.work, max(d, dim, extra)
    vector, matrix, per_row = local(small), local(small, small), local(BLOCK)

    def sweeper(pivot: int) -> Callable[[Array, Array], tuple[float, float]]:
        """Gauss-Jordan elimination up to this pivot.

        Each pivot has a function of its own, since the compiler would not unroll a loop over them.
        """
        earlier = sweeper(pivot - 1) if pivot else inlined(lambda t, z: (1.0, 0.0))

        @inlined
        def sweep(t: Array, z: Array) -> tuple[float, float]:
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
    def evaluate(component: Array, w: Array, s: Array, r: Array, work: Array) -> None:
        """Fill a component's work, all but its row JOINT."""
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
                for k in range(dim if projected else 0):
                    z[a] += r[a, k, i] * mean[k]
                    rv = r[a, 0, i] * v[0, k]
                    for m in range(1, dim):
                        rv += r[a, m, i] * v[m, k]
                    for b in range(d):
                        t[a, b] += rv * r[b, k, i]
            determinant, work[DISTANCE, i] = sweep(t, z)
            work[DETERMINANT, i] = determinant if determinant < _HUGE else math.nan
            for a in range(d):
                work[SOLVED + a, i] = z[a]
                for b in range(d):
                    if b >= a:
                        work[SOLVED + d + packed(a, b, d), i] = -t[a, b]

    @inlined
    def solve_again(component: Array, w: Array, r: Array, work: Array) -> None:
        """`evaluate` for other values, with the T^-1 that is in ``work`` already."""
        mean, residual = vector(), vector()
        for k in range(dim):
            mean[k] = component[1 + k]
        for i in range(BLOCK):
            for a in range(d):
                residual[a] = w[a, i] if projected else w[a, i] - mean[a]
                for k in range(dim if projected else 0):
                    residual[a] -= r[a, k, i] * mean[k]
            distance = 0.0
            for a in range(d):
                z = 0.0
                for b in range(d):
                    z += work[SOLVED + d + packed(a, b, d), i] * residual[b]
                work[SOLVED + a, i] = z
                distance += z * residual[a]
            work[DISTANCE, i] = distance

    @inlined
    def find_peak(work: Array, log_amplitude: float, peak: Array) -> None:
        for i in range(BLOCK):
            joint = log_amplitude - 0.5 * work[DISTANCE, i]
            peak[i] = (joint if joint > peak[i] else peak[i]) + 0.0  # or the store is masked: slow

    @inlined
    def exponentiate(work: Array, log_amplitude: float, peak: Array, total: Array) -> None:
        for i in range(BLOCK):
            exponent = log_amplitude - 0.5 * work[DISTANCE, i] - peak[i]
            work[JOINT, i] = joint = exp(exponent) * math.sqrt(work[DETERMINANT, i])
            total[i] += joint

    @inlined
    def normalize(mixture: Array, work: Array, log_density: Array, total: Array) -> None:
        """Fill each component's row JOINT, their ``total``, and ln p(w_i) without the 2 pi."""
        for i in range(BLOCK):
            log_density[i], total[i] = -math.inf, 0.0
        for j in range(len(work)):
            find_peak(work[j], mixture[j, 0], log_density)
        for j in range(len(work)):
            exponentiate(work[j], mixture[j, 0], log_density, total)
        for i in range(BLOCK):
            log_density[i] += log(total[i])

    @inlined
    def fetch(work: Array, i: int, z: Array, inverse: Array) -> None:
        """Copy row ``i``'s z and T^-1 from a component's work into a vector and a matrix."""
        for a in range(d):
            z[a] = work[SOLVED + a, i]
            for b in range(d):
                inverse[a, b] = work[SOLVED + d + packed(a, b, d), i]

    def adder(size: int, mapped: bool, with_scatter: bool) -> Callable[..., None]:
        """The function that adds up a block's rows, each carried back through its (d, size) map M.

        Unless ``mapped``, M is the identity.
        """
        pairs = size * (size + 1) // 2
        n_first = size + pairs if with_scatter else size
        first_sums, last_sums = local(n_first), local(pairs)

        @summing
        def add(work: Array, maps: Array, q: Array, out: Array) -> None:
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
                    mean_gradient[k] = maps[0, k, i] * z[0] if mapped else z[k]
                    for a in range(1, d if mapped else 0):
                        mean_gradient[k] += maps[a, k, i] * z[a]
                for k in range(size):
                    first[k] += q[i] * mean_gradient[k]
                    for m in range(size if with_scatter else 0):
                        if m >= k:
                            first[size + packed(k, m, size)] += (
                                q[i] * mean_gradient[k] * mean_gradient[m]
                            )
            for i in range(BLOCK):
                fetch(work, i, z, inverse)
                for k in range(size):
                    for a in range(d):
                        half = (
                            q[i] * inverse[a, 0] * maps[0, k, i] if mapped else q[i] * inverse[a, k]
                        )
                        for b in range(1, d if mapped else 0):
                            half += q[i] * inverse[a, b] * maps[b, k, i]
                        for m in range(size):
                            if m >= k and (mapped or m == a):
                                last[packed(k, m, size)] += half * maps[a, m, i] if mapped else half
            for place in range(n_first):
                out[place] += first[place]
            for place in range(pairs):
                out[n_first + place] += last[place]

        return add

    add_own, add_trend = adder(dim, projected, True), adder(extra, True, False)

    @summing
    def add_component(
        work: Array, r: Array, scale: Array, shared: Array, out: Array, terms: bool, free: bool
    ) -> None:
        """Add the sums of q, and if it is ``free``, of q R'z, q R'z z'R and q R'T^-1 R.

        With ``terms``, also add each row's q z and q T^-1 to ``shared``.
        """
        q, share = per_row(), 0.0
        for i in range(BLOCK):
            q[i] = work[JOINT, i] * scale[i]
            share += q[i]
        out[0] += share
        if free:
            add_own(work, r, q, out[1:])
        for place in range(SOLVED, n_work if terms else 0):
            for i in range(BLOCK):
                shared[place, i] += q[i] * work[place, i]

    @summing
    def add_common(
        weight: Array, log_density: Array, x: Array, shared: Array, out: Array, terms: bool
    ) -> None:
        """Add the sums of ln p(w), and over all components those of q X'z and q X'T^-1 X."""
        ones, total = per_row(), 0.0
        for i in range(BLOCK):
            ones[i] = 1.0
            total += weight[i] * log_density[i]
        out[0] += total
        if extra and terms:
            add_trend(shared, x, ones, out[1:])

    return Steps(evaluate, solve_again, normalize, fetch, add_component, add_common)
