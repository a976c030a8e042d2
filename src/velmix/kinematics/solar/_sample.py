"""The observations of a data set, bin by bin."""

from contextlib import AbstractContextManager

import numpy as np

from velmix._basics.arrays import Flags, Indices
from velmix.cells import (
    INPUTS,
    MEASURED,
    CellArrays,
    Corotating,
    DiskAndHalo,
    Model,
    Observed,
    as_observations,
)
from velmix.cells.rotation import local_slopes
from velmix.cells.true_parallax import from_the_sample
from velmix.kinematics.solar._records import Description, sun_of
from velmix.mixture import Observations, engine

STORED = (*INPUTS, *MEASURED, "patch")  # the arrays of a bin, besides its rows
# From this many stars, the whole analysis repays the compiled pass; the calibration's, from fewer.
_LARGE, _LARGE_IF_REPEATED = 50_000, 5_000
_MOST = 0.75  # of the stars


class Sample(CellArrays[Description]):
    """The stars in their bins. Its length is the number of bins."""

    def __len__(self) -> int:
        return len(self.description["bins"]["bin"])

    @property
    def frame(self) -> Corotating:
        """That of the corrected analysis."""
        return Corotating(sun_of(self.description))

    def rows(self, bin: int) -> Indices:
        """The places of a bin's stars in the table that was binned."""
        return self.arrays[f"rows_{bin}"]

    def observations(self, bin: int, trim: bool = True) -> Observations:
        """A bin's velocities as the paper measures them. ``trim`` drops an empty radial axis."""
        return as_observations(self.get(bin, (*MEASURED, "weight")), trim)

    def corrected_model(self, components: DiskAndHalo) -> Model[DiskAndHalo]:
        """A model that allows for parallax noise, and has the terms that these stars determine."""
        slopes = local_slopes(self.frame.sun, self.description["rotation"]["fitted"])
        return Model(components, from_the_sample, slopes, self.description["offset_fitted"])

    def corrected(
        self, bin: int, components: DiskAndHalo, trim: bool = True, radial: bool = True
    ) -> Observed:
        """A bin as the corrected analysis observes it, with or without its ``radial`` values."""
        stars = self.get(bin, INPUTS)
        if not radial:
            stars["radial_velocity"] = np.full(len(stars["ra"]), np.nan)
        return self.corrected_model(components).observe(stars, self.frame, trim)

    def first_seen(self) -> list[Flags]:
        """Which of each bin's stars are in no earlier bin. Only the paper's own bins overlap."""
        seen, result = np.zeros(self.description["n_stars"], dtype=bool), []
        for rows in map(self.rows, range(len(self))):
            result.append(~seen[rows])
            seen[rows] = True
        return result


def engine_for(sample: Sample) -> AbstractContextManager[None]:
    """A context for the sample's fits, which compiles their pass if the whole analysis is large."""
    repeated = sample.description["dataset"] not in ("real", "fake0")
    large = sample.description["n_stars"] >= (_LARGE_IF_REPEATED if repeated else _LARGE)
    # The baseline shares the compiled functions of the corrected fits. Those have four linear terms
    # for the rotation, and one for the zero point of any radial velocities.
    radial = sample.description.get("n_radial_velocities", 0)
    # If few stars lack a radial velocity, they do not repay a function of their own either.
    values = 3 if radial > _MOST * sample.description["n_stars"] else 2
    return engine(
        compiled=large or None, room_for_regressors=5 if radial else 4, room_for_values=values
    )
