"""Plain arrays, and tables of them. The fitting jobs cannot afford to import pandas."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Table = dict[str, NDArray[Any]]
Columns = Mapping[str, NDArray[Any]]
Record = dict[str, Any]  # the content of a lesser JSON file, whose keys results/README.md lists


def join(tables: Iterable[Columns]) -> Table:
    """One below the other."""
    parts = [dict(table) for table in tables]
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def stack(tables: Iterable[Columns]) -> Table:
    """Along a new first axis."""
    return join({key: np.asarray(array)[None] for key, array in table.items()} for table in tables)
