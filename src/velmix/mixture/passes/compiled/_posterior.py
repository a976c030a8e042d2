"""Each row's posterior, pooled over the components. The indices are those of `_e_step.py`."""

from collections.abc import Callable

from velmix._basics.arrays import Array
from velmix.mixture.passes.compiled._arithmetic import inlined, local
from velmix.mixture.passes.compiled._e_step import JOINT
from velmix.mixture.passes.compiled._shape import BLOCK, Shape


def posterior(shape: Shape, fetch: Callable[..., None]) -> Callable[..., None]:
    d, dim = shape.measured, shape.dimension
    vector, matrix = local(max(d, dim)), local(max(d, dim), max(d, dim))

    @inlined
    def add_posterior(
        component: Array, work: Array, s: Array, r: Array, total: Array, moments: Array
    ) -> None:
        """Pool the paper's b_ij and B_ij into the rows' running weight, mean and covariance."""
        z, inverse = vector(), matrix()
        gain, rest = matrix(), matrix()
        offset, v = vector(), matrix()
        for k in range(dim):
            for m in range(dim):
                v[k, m] = component[1 + dim + k * dim + m]
        for i in range(BLOCK):
            fetch(work, i, z, inverse)
            for k in range(dim):
                offset[k] = component[1 + k] - moments[1 + k, i]
                for a in range(d):
                    gain[k, a] = 0.0
                for b in range(d):
                    vr = 0.0
                    for m in range(dim):
                        vr += v[k, m] * r[b, m, i]
                    offset[k] += vr * z[b]
                    for a in range(d):
                        gain[k, a] += vr * inverse[b, a]  # V R'T^-1
                for m in range(dim):
                    rest[k, m] = 1.0 if k == m else 0.0
                    for a in range(d):
                        rest[k, m] -= gain[k, a] * r[a, m, i]
            q, before = work[JOINT, i] / total[i], moments[0, i]
            share = q / (before + q + 1e-300)
            moments[0, i] = before + q
            for k in range(dim):
                moments[1 + k, i] += share * offset[k]
                for m in range(dim):
                    own = 0.0  # Joseph's form of B_ij, which rounding cannot turn negative
                    for a in range(dim):
                        for b in range(dim):
                            own += rest[k, a] * v[a, b] * rest[m, b]
                    for a in range(d):
                        for b in range(d):
                            own += gain[k, a] * s[a, b, i] * gain[m, b]
                    apart = before * share * offset[k] * offset[m]
                    moments[1 + dim + k * dim + m, i] += q * own + apart

    return add_posterior
