"""The observations of a data set, bin by bin."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

import numpy as np

from velmix._basics.arrays import Flags, Indices, Table
from velmix.cells import (
    FOR_CORRECTING,
    LOCAL,
    MEASURED,
    CellArrays,
    Corrected,
    Model,
    as_measured,
    correct,
)
from velmix.kinematics.solar._records import Description
from velmix.mixture import Observations, engine

STORED = (*FOR_CORRECTING, "patch")  # the arrays of a bin, besides its rows
# From this many stars, the whole analysis repays the compiled pass; the calibration's, from fewer.
_LARGE, _LARGE_IF_REPEATED = 50_000, 5_000


@dataclass(frozen=True, repr=False)
class Sample(CellArrays):
    """What `bin_stars` returns. Its length is the number of bins.

    Attributes
    ----------
    arrays
        Each is named for its content and its bin, so that a job can load only its own.
    description
        The bins' ranges, the cuts, and the warnings that the sample draws before any fit.
    """

    description: Description

    def __len__(self) -> int:
        return len(self.description["bins"]["bin"])

    def __repr__(self) -> str:
        return f"Sample({self.description['n_stars']:,} stars in {len(self)} bins)"

    def rows(self, bin: int) -> Indices:
        """The places of a bin's stars in the table that was binned.

        Parameters
        ----------
        bin
            The bin's number, from 0.

        Returns
        -------
        ndarray
            Row numbers, from 0.
        """
        return self.arrays[f"rows_{bin}"]

    def arrays_of(self, bin: int) -> Table:
        """A bin's observations, with the parallaxes, noise and patches that correcting needs.

        Parameters
        ----------
        bin
            The bin's number, from 0.

        Returns
        -------
        dict of ndarray
            Each has a row for each star.
        """
        return self.get(bin, STORED)

    def observations(self, bin: int, trim: bool = True) -> Observations:
        """One bin's velocities as the paper measures them, ready for `velmix.fit`.

        Parameters
        ----------
        bin
            The bin's number, from 0.
        trim
            Leave out the radial axis, if no star has a radial velocity.

        Returns
        -------
        Observations
            Velocities in km/s.
        """
        return as_measured(self.get(bin, MEASURED), trim)

    def correcting(self, model: Model) -> Model:
        """Turn a model into that of the corrected analysis.

        It then allows for parallax noise, and fits the linear terms that these stars determine.

        Parameters
        ----------
        model
            What is to be fitted.

        Returns
        -------
        Model
            The model of the corrected analysis.
        """
        return replace(
            model,
            parallax_noise=True,
            slopes=self.description["rotation"]["fitted"],
            radial_offset=self.description.get("offset_fitted", False),
        )

    def corrected(
        self, bin: int, model: Model, trim: bool = True, radial: bool = True
    ) -> Corrected:
        """One bin, corrected for parallax noise and rotation; optionally without radial values.

        Parameters
        ----------
        bin
            The bin's number, from 0.
        model
            What is to be fitted.
        trim
            Leave out the radial axis, if no star has a radial velocity.
        radial
            Use the radial velocities.

        Returns
        -------
        Corrected
            With its ``observations``, in km/s.
        """
        stars = self.arrays_of(bin)
        if not radial:
            stars["values"] = stars["values"] * [1, 1, np.nan]
        return correct(stars, LOCAL, self.correcting(model), trim)

    def first_seen(self) -> list[Flags]:
        """Which of each bin's stars are in no earlier bin. Only the paper's own bins overlap.

        Returns
        -------
        list of ndarray
            For each bin, a flag for each star.
        """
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
    terms = 5 if sample.description.get("n_radial_velocities") else 4
    return engine(compiled=large or None, room_for_regressors=terms)
