"""The observations of a data set, bin by bin."""

from dataclasses import dataclass

import numpy as np

from velmix._arrays import Columns, Flags, Indices, Table
from velmix._records import Description
from velmix.kinematics._disk_halo import Model
from velmix.kinematics.observing._correction import Corrected, correct
from velmix.mixture import Observations

_OBSERVED = ("values", "covariances", "projections")
_FOR_CORRECTING = ("parallax", "expected_parallax", "noise", "patch")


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
        return correct(stars, model, self.description["rotation"]["fitted"], trim)

    def first_seen(self) -> list[Flags]:
        """Per bin: which of its stars no earlier bin has had. The paper's own bins overlap."""
        seen, result = np.zeros(self.description["n_stars"], dtype=bool), []
        for rows in map(self.rows, range(len(self))):
            result.append(~seen[rows])
            seen[rows] = True
        return result
