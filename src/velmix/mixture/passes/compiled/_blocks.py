"""Copying rows from the observations' arrays into a block, which has the rows along its last axis.

The indices are those of `_e_step.py`. w is the values, s the noise, r the projections and x the
regressors.
"""

from collections.abc import Callable

from velmix._basics.arrays import Array
from velmix.mixture.passes.compiled import _shape as at
from velmix.mixture.passes.compiled._arithmetic import inlined, local
from velmix.mixture.passes.compiled._shape import BLOCK, Pointer, Shape

Data = tuple[Pointer, Pointer, Pointer, Pointer, Pointer]  # values, noise, maps, regressors, layout


def loader(shape: Shape) -> Callable[..., None]:
    """The function that fills a block, for this shape of data."""
    d, dim, extra = shape.measured, shape.dimension, shape.regressors
    projected, turned = shape.projection == "general", shape.projection == "rotation"
    vector = local(d)

    @inlined
    def gather(
        data: Data, gaps: bool, row: int, i: int, w: Array, s: Array, r: Array, x: Array
    ) -> int:
        """Copy one row to place ``i`` of the block, and return how many values it has.

        A row with fewer than d is padded with zeros of unit noise, which drop out of every sum.
        """
        values, noise, maps, regressors, layout = data
        kept, count = vector(), 0 if gaps else d
        values_start, noise_start = row * layout[at.VALUES_ROW], row * layout[at.NOISE_ROW]
        maps_start, regressors_start = row * layout[at.MAPS_ROW], row * layout[at.REGRESSORS_ROW]
        for column in range(layout[at.N_COLUMNS] if gaps else 0):
            value = values[values_start + column * layout[at.VALUES_A]]
            if value == value:  # it is not NaN
                kept[count] = column
                count += 1
        for a in range(d):
            known = a < count
            column = int(kept[a]) if gaps and known else a
            w[a, 0, i] = values[values_start + column * layout[at.VALUES_A]] if known else 0.0
            for b in range(d):
                if b >= a:
                    entry = 1.0 if a == b else 0.0
                    if b < count and (a == b or layout[at.HAS_CORRELATIONS]):
                        other = int(kept[b]) if gaps else b
                        offset = column * layout[at.NOISE_A] + other * layout[at.NOISE_B]
                        entry = noise[noise_start + offset]
                    s[a, b, i] = s[b, a, i] = entry
            for k in range(dim if projected or turned else 0):
                offset = column * layout[at.MAPS_A] + k * layout[at.MAPS_K]
                r[a, k, i] = maps[maps_start + offset] if known else 0.0
            for t in range(extra if layout[at.HAS_REGRESSORS] else 0):
                offset = column * layout[at.REGRESSORS_A] + t * layout[at.REGRESSORS_T]
                x[a, t, i] = regressors[regressors_start + offset] if known else 0.0
        return count

    @inlined
    def turn_back(r: Array, columns: Array) -> None:
        """Multiply (d, ..., BLOCK) columns by R', in place."""
        old = vector()
        for t in range(columns.shape[1]):
            for i in range(BLOCK):
                for a in range(d):
                    old[a] = columns[a, t, i]
                for k in range(d):
                    columns[k, t, i] = 0.0
                    for a in range(d):
                        columns[k, t, i] += r[a, k, i] * old[a]

    @inlined
    def load(
        data: Data, rows: Array, origin: Pointer, block: tuple[Array, ...], counts: Array
    ) -> None:
        """Fill ``block`` with these rows, measured from ``origin``; and count each row's values."""
        w, s, r, x = block
        layout = data[-1]
        if projected and layout[at.HAS_GAPS]:
            for i in range(BLOCK):
                counts[i] = gather(data, True, int(rows[i]), i, w, s, r, x)
        else:
            for i in range(BLOCK):
                counts[i] = gather(data, False, int(rows[i]), i, w, s, r, x)
        if turned:
            turn_back(r, w)
            if layout[at.HAS_REGRESSORS]:
                turn_back(r, x)
            turn_back(r, s)
            for a in range(d):
                for b in range(a):
                    for i in range(BLOCK):
                        s[a, b, i], s[b, a, i] = s[b, a, i], s[a, b, i]
            turn_back(r, s)
        for a in range(d):
            for k in range(dim):
                shift = origin[k]
                for i in range(BLOCK):
                    w[a, 0, i] -= (r[a, k, i] if projected else a == k) * shift

    return load
