"""Plain arrays, and tables of them. The fitting jobs cannot afford to import pandas."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Column = NDArray[Any]  # of numbers, flags or text
Table = dict[str, Column]  # by name, all with the same number of rows
Columns = Mapping[str, Column]  # the same, for a function that only reads it
Record = dict[str, Any]  # the content of a lesser JSON file, whose keys results/README.md lists


def join(tables: Iterable[Columns]) -> Table:
    """Join tables that have the same columns, one below the other."""
    parts = [dict(table) for table in tables]
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def evenly(count: int, most: int) -> slice:
    """The slice that picks up to ``most`` of ``count`` rows, evenly spaced."""
    return slice(None, None, count // most + 1)


def blocks(count: int, size: int) -> Iterator[slice]:
    """Slices that take ``count`` rows, ``size`` at a time."""
    return (slice(first, first + size) for first in range(0, count, size))


def median(values: Column) -> float:
    """``np.median`` of one or more values without NaN, in a fraction of its time."""
    half = len(values) // 2
    parted = np.partition(values, half)
    return float(parted[half] if len(values) % 2 else (parted[:half].max() + parted[half]) / 2)


def past_rounding(edges: Sequence[float]) -> Array:
    """The edges of bins, moved so that a value which was rounded from an edge still lies on it.

    In single precision, -0.3 is -0.30000001. Each bin holds its lower edge, and the last its upper.
    """
    short = np.array([float(f"{edge:.6g}") == edge for edge in edges])  # a single holds 6 digits
    outward = np.r_[np.full(len(edges) - 1, -1), 1]
    return edges + outward * np.where(short, 2.0**-24 * np.nan_to_num(np.abs(edges), posinf=0), 0)


def stack(tables: Iterable[Columns]) -> Table:
    """Stack tables of one shape, so that each column gains a new first axis."""
    return join({key: np.asarray(array)[None] for key, array in table.items()} for table in tables)
