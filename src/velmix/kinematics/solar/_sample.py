"""The observations of a data set, bin by bin."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import numpy as np

from velmix._basics.arrays import Columns, Flags, Indices, Table
from velmix.kinematics._disk_halo import Model
from velmix.kinematics.observing._correction import Corrected, correct
from velmix.kinematics.solar._records import Description
from velmix.mixture import Observations, engine

_OBSERVED = ("values", "covariances", "projections")
_FOR_CORRECTING = ("parallax", "expected_parallax", "noise", "patch")
# From this many stars, the whole analysis repays the compiled pass; the calibration's, from fewer.
_LARGE, _LARGE_IF_REPEATED = 50_000, 5_000


class OnDemand(Mapping[str, Any]):
    """The arrays of a sample too large to hold. Each thread keeps the bin that it last used."""

    def __init__(self, measure: Callable[[int], Table], count: int) -> None:
        self._measure, self._last = measure, threading.local()
        names = (*_OBSERVED, *_FOR_CORRECTING, "rows")
        self._keys = {f"{name}_{bin}": (name, bin) for bin in range(count) for name in names}

    def __getitem__(self, key: str) -> Any:
        name, bin = self._keys[key]
        if getattr(self._last, "bin", None) != bin:
            self._last.bin = self._last.arrays = None
            self._last.arrays, self._last.bin = self._measure(bin), bin
        return self._last.arrays[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)


@dataclass(frozen=True, repr=False)
class Sample:
    """What `bin_stars` returns. Its length is the number of bins.

    Attributes
    ----------
    arrays
        Each is named for its content and its bin, so that a job can load only its own.
    description
        The bins' ranges, the cuts, and the warnings that the sample draws before any fit.
    """

    arrays: Columns
    description: Description

    def __len__(self) -> int:
        return len(self.description["bins"]["bin"])

    def __repr__(self) -> str:
        return f"Sample({self.description['n_stars']:,} stars in {len(self)} bins)"

    def rows(self, bin: int) -> Indices:
        """The places of a bin's stars in the table that was binned."""
        return self.arrays[f"rows_{bin}"]

    def arrays_of(self, bin: int) -> Table:
        """A bin's observations, with the parallaxes, noise and patches that correcting needs."""
        return {name: self.arrays[f"{name}_{bin}"] for name in (*_OBSERVED, *_FOR_CORRECTING)}

    def observations(self, bin: int, trim: bool = True) -> Observations:
        """One bin. With ``trim``, the radial axis is left out if no star has a value on it."""
        w, s, r = (self.arrays[f"{name}_{bin}"] for name in _OBSERVED)
        dim = 2 if trim and np.isnan(w[:, 2]).all() else 3
        return Observations(w[:, :dim], s[:, :dim, :dim], r[:, :dim])

    def corrected(
        self, bin: int, model: Model, trim: bool = True, radial: bool = True
    ) -> Corrected:
        """The same, corrected for parallax noise and rotation; optionally without radial values."""
        stars = self.arrays_of(bin)
        if not radial:
            stars["values"] = stars["values"] * [1, 1, np.nan]
        return correct(stars, model, *fitted_terms(self.description), trim)

    def first_seen(self) -> list[Flags]:
        """Per bin: which of its stars no earlier bin has had. The paper's own bins overlap."""
        seen, result = np.zeros(self.description["n_stars"], dtype=bool), []
        for rows in map(self.rows, range(len(self))):
            result.append(~seen[rows])
            seen[rows] = True
        return result


def fitted_terms(description: Description) -> tuple[bool, bool]:
    """Whether the rotation is fitted; and whether the radial velocities' zero point is."""
    return description["rotation"]["fitted"], description.get("offset_fitted", False)


def engine_for(sample: Sample) -> AbstractContextManager[None]:
    """Fit inside this. A bin alone does not show how much work there is in all."""
    repeated = sample.description["dataset"] not in ("real", "fake0")
    large = sample.description["n_stars"] >= (_LARGE_IF_REPEATED if repeated else _LARGE)
    return engine(compiled=large or None)


def thinned(stars: Columns, most: int) -> Table:
    """Evenly, to no more than ``most`` stars. A view would keep all of them in memory."""
    return {name: array[:: -(-len(array) // most)].copy() for name, array in stars.items()}
