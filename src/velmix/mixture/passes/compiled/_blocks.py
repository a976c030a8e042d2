"""Copying rows out of the observations' arrays, as they lie, into a block that has them last."""

from typing import Any

from velmix.mixture.passes.compiled._arithmetic import inlined, local
from velmix.mixture.passes.compiled._shape import BLOCK, Shape


def loader(shape: Shape) -> Any:
    d, dim, extra = shape.measured, shape.dimension, shape.regressors
    projected, turned = shape.projection == "general", shape.projection == "rotation"
    vector = local(d)

    @inlined
    def gather(data: Any, gaps: bool, row: int, i: int, w: Any, s: Any, r: Any, x: Any) -> int:
        """Copy what a row measured. Any room left is filled with what drops out of every sum."""
        values, noise, maps, regressors, steps = data
        kept, count = vector(), 0 if gaps else d
        for column in range(steps[0] if gaps else 0):
            value = values[row * steps[1] + column * steps[2]]
            if value == value:
                kept[count] = column
                count += 1
        for a in range(d):
            known = a < count
            own = int(kept[a]) if gaps and known else a
            w[a, 0, i] = values[row * steps[1] + own * steps[2]] if known else 0.0
            for b in range(d):
                if b >= a:
                    entry = 1.0 if a == b else 0.0
                    if b < count and (a == b or steps[6]):
                        other = int(kept[b]) if gaps else b
                        entry = noise[row * steps[3] + own * steps[4] + other * steps[5]]
                    s[a, b, i] = s[b, a, i] = entry
            for k in range(dim if projected or turned else 0):
                r[a, k, i] = maps[row * steps[7] + own * steps[8] + k * steps[9]] if known else 0.0
            for t in range(extra if steps[14] else 0):
                place = row * steps[10] + own * steps[11] + t * steps[12]
                x[a, t, i] = regressors[place] if known else 0.0
        return count

    @inlined
    def turn_back(r: Any, columns: Any) -> None:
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
    def load(data: Any, rows: Any, origin: Any, block: Any, counts: Any) -> None:
        """w (d, 1, BLOCK), measured from ``origin``; S, R and X; and each row's count of values."""
        w, s, r, x = block
        if projected and data[4][0]:
            for i in range(BLOCK):
                counts[i] = gather(data, True, int(rows[i]), i, w, s, r, x)
        else:
            for i in range(BLOCK):
                counts[i] = gather(data, False, int(rows[i]), i, w, s, r, x)
        if turned:
            turn_back(r, w)
            if data[4][14]:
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
