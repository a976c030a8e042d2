"""Plain arrays, and tables of them. The fitting jobs cannot afford to import pandas."""

from collections.abc import Iterable, Mapping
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


def stack(tables: Iterable[Columns]) -> Table:
    """Stack tables of one shape, so that each column gains a new first axis."""
    return join({key: np.asarray(array)[None] for key, array in table.items()} for table in tables)
