"""The stars of each cell, as arrays that a job can load without pandas."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

from velmix._basics.arrays import Column, Columns, Table
from velmix.mixture import FitResult, Observations


@dataclass(frozen=True, repr=False)
class CellArrays:
    """The arrays of all cells, under names such as "values_3", so a job loads only its own."""

    arrays: Columns

    def get(self, cell: int, names: Iterable[str]) -> Table:
        return {name: self.arrays[f"{name}_{cell}"] for name in names}


class OnDemand(Mapping[str, Column]):
    """Arrays by cell that are made when they are asked for, since all would fill the memory.

    ``measure(cell, step)`` makes them, for every step-th star of a cell. Each thread keeps those of
    the cell that it last used.
    """

    def __init__(
        self, measure: Callable[[int, int], Table], cells: Iterable[int], names: Iterable[str]
    ) -> None:
        self.measure, self._last, names = measure, threading.local(), tuple(names)
        self._keys = {f"{name}_{cell}": (name, cell) for cell in cells for name in names}

    def __getitem__(self, key: str) -> Column:
        name, cell = self._keys[key]
        if getattr(self._last, "cell", None) != cell:
            self._last.cell = self._last.arrays = None
            self._last.arrays, self._last.cell = self.measure(cell, 1), cell
        return self._last.arrays[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)


@dataclass(frozen=True)
class ObservedCell:
    """A cell's stars in a frame, ready to be fitted."""

    observations: Observations
    terms: tuple[str, ...]  # the names of its regressors' coefficients

    def coefficients(self, result: FitResult) -> dict[str, float]:
        return dict(zip(self.terms, result.coefficients.tolist(), strict=True))

    def residuals(self, result: FitResult) -> Observations:
        """The observations less the linear terms of ``result``: what its mixture describes."""
        return self.observations.residuals(result.coefficients)


def thinned(cells: CellArrays, cell: int, names: Iterable[str], step: int) -> Table:
    """A cell's arrays for every ``step``-th star only. The others are not made, or not kept."""
    if isinstance(cells.arrays, OnDemand):
        made = cells.arrays.measure(cell, step)
        return {name: made[name] for name in names}
    return {name: array[::step].copy() for name, array in cells.get(cell, names).items()}
