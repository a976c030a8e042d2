"""The stars of each cell, as arrays that a job can load without pandas."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from velmix._basics.arrays import Columns, Table
from velmix.mixture import FitResult, Observations


@dataclass(frozen=True, repr=False)
class CellArrays:
    """Each of ``arrays`` is named for its content and its cell, so a job loads only its own."""

    arrays: Columns

    def get(self, cell: int, names: Iterable[str]) -> Table:
        return {name: self.arrays[f"{name}_{cell}"] for name in names}


class OnDemand(Mapping[str, Any]):
    """The arrays of cells that are too large to hold. Each thread keeps the cell it last used."""

    def __init__(
        self, measure: Callable[[int], Table], cells: Iterable[int], names: Iterable[str]
    ) -> None:
        self._measure, self._last, names = measure, threading.local(), tuple(names)
        self._keys = {f"{name}_{cell}": (name, cell) for cell in cells for name in names}

    def __getitem__(self, key: str) -> Any:
        name, cell = self._keys[key]
        if getattr(self._last, "cell", None) != cell:
            self._last.cell = self._last.arrays = None
            self._last.arrays, self._last.cell = self._measure(cell), cell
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
        """Less the linear terms that ``result`` found: what its mixture describes."""
        return self.observations.residuals(result.coefficients)


def thinned(stars: Columns, most: int) -> Table:
    """Evenly, to no more than ``most`` stars. A view would keep all of them in memory."""
    return {name: array[:: -(-len(array) // most)].copy() for name, array in stars.items()}
