"""The stars of each cell, as arrays that a job can load without pandas."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from velmix._basics.arrays import Column, Columns, Table

Description = TypeVar("Description")


@dataclass(frozen=True, repr=False)
class CellArrays(Generic[Description]):
    """The arrays of all cells, and a ``description`` of them that JSON can hold.

    The arrays have names such as "values_3", so that a job loads only those of its own cells.
    """

    arrays: Columns
    description: Description

    def get(self, cell: int, names: Iterable[str]) -> Table:
        return {name: self.arrays[f"{name}_{cell}"] for name in names}

    def thinned(self, cell: int, names: Iterable[str], step: int) -> Table:
        """A cell's arrays for every ``step``-th star only. The others are not made, or not kept."""
        if isinstance(self.arrays, OnDemand):
            made = self.arrays.measure(cell, step)
            return {name: made[name] for name in names}
        return {name: array[::step].copy() for name, array in self.get(cell, names).items()}


class OnDemand(Mapping[str, Column]):
    """Arrays by cell that are made when they are asked for, since all would fill the memory.

    ``measure(cell, step)`` makes them, for every step-th star of a cell. Each thread keeps those of
    the cell that it last used. ``shared`` are arrays that belong to no one cell.
    """

    def __init__(
        self,
        measure: Callable[[int, int], Table],
        cells: Iterable[int],
        names: Iterable[str],
        shared: Columns | None = None,
    ) -> None:
        self._shared = shared or {}
        self.measure, self._last, names = measure, threading.local(), tuple(names)
        self._keys = {f"{name}_{cell}": (name, cell) for cell in cells for name in names}

    def __getitem__(self, key: str) -> Column:
        if key in self._shared:
            return self._shared[key]
        name, cell = self._keys[key]
        if getattr(self._last, "cell", None) != cell:
            self._last.cell = self._last.arrays = None
            self._last.arrays, self._last.cell = self.measure(cell, 1), cell
        return self._last.arrays[name]

    def __iter__(self) -> Iterator[str]:
        return iter([*self._keys, *self._shared])

    def __len__(self) -> int:
        return len(self._keys) + len(self._shared)
