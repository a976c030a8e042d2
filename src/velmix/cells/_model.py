"""A model of a cell's stars: its components, the terms in their mean, and their true parallaxes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, Protocol, TypeVar

import numpy as np

from velmix._basics.arrays import Columns, Table
from velmix.cells._disk_and_halo import PILOT_STARS, DiskAndHalo
from velmix.cells._fit import Fit, Resampling
from velmix.cells._frames import Frame, Heliocentric, Sun
from velmix.cells._observe import (
    Geometry,
    Observed,
    geometry_of,
    noise_error,
    observed,
    own_velocities,
)
from velmix.cells.rotation import Slope
from velmix.cells.true_parallax import TrueParallax, as_measured
from velmix.cells.weights import normalized
from velmix.mixture import FitResult, Observations

MEASURED = ("values", "covariances", "projections")
_NEGLIGIBLE = 0.2  # standard errors
_MOST_REFITS = 3  # each leaves under a tenth of the error in the noise


class Components(Protocol):
    """The Gaussians that describe a cell's velocities."""

    def fit(self, seen: Observed, resampling: Resampling) -> Fit: ...


Kind = TypeVar("Kind", bound=Components | None)


@dataclass(frozen=True)
class Model(Generic[Kind]):
    """What is fitted in each cell. With no ``components``, it only serves to observe the stars."""

    components: Kind
    true_parallax: Callable[[Columns], TrueParallax] = as_measured
    slopes: tuple[Slope, ...] = ()
    radial_offset: bool = False  # the radial velocities have a zero point

    def observe(self, stars: Columns, frame: Frame, trim: bool = True) -> Observed:
        """Observe stars that have the columns `INPUTS`. ``trim`` drops an empty radial axis.

        If one disk describes the stars, the noise from their parallaxes is that of the disk's
        velocities, which a quick fit finds. Taking each star's own would weigh fast stars too low.
        """
        averaged = self.true_parallax is not as_measured
        geometry = geometry_of(stars, self.true_parallax(stars), frame, self.slopes, averaged)
        if averaged and isinstance(self.components, DiskAndHalo):
            return self.observe_again(geometry, frame, trim)
        velocities = own_velocities(geometry, frame)
        return observed(geometry, velocities, None, None, self.radial_offset, trim)

    def observe_again(self, geometry: Geometry, frame: Frame, trim: bool = True) -> Observed:
        """`observe` for one disk, given the ``geometry`` that other components were seen in."""
        assert isinstance(self.components, DiskAndHalo)
        pilot, start = self.components.pilot(geometry, frame)
        return replace(self._observe_at(geometry, pilot, trim), start=start)

    def settle(self, seen: Observed) -> tuple[FitResult, Observed]:
        """Fit one disk; and again, as long as that disk would give the stars another noise.

        Far away, the pilot's own error can move a dispersion by several of its errors.
        """
        assert isinstance(self.components, DiskAndHalo) and seen.geometry is not None
        geometry, result = seen.geometry, self.components.best(seen)
        for _ in range(_MOST_REFITS if len(seen.observations) > PILOT_STARS else 0):
            if abs(noise_error(seen, result)) < _NEGLIGIBLE:
                break
            seen = replace(self._observe_at(geometry, result, True), start=seen.start)
            result = self.components.best(seen)
        return result, seen

    def _observe_at(self, geometry: Geometry, fit: FitResult, trim: bool) -> Observed:
        mean, covariance = fit.mixture.means[0, :, None], fit.mixture.covariances[0]
        return observed(geometry, mean, covariance, fit.coefficients, self.radial_offset, trim)

    def observe_others(
        self, stars: Columns, frame: Frame, seen: Observed, result: FitResult
    ) -> Observations:
        """Further stars of the cell that was ``seen``, as the disk of its ``result`` has them."""
        geometry = geometry_of(stars, self.true_parallax(stars), frame, seen.slopes, True)
        return self._observe_at(geometry, result, False).residuals(result)


def measure(stars: Columns) -> Table:
    """The arrays `MEASURED`: heliocentric velocities as the paper finds them, from 1 / parallax.

    The values are toward the east, the north and away. The last is NaN where it is unknown.
    """
    anywhere = Sun(1.0, 0.0, (0.0, 0.0, 0.0))  # heliocentric velocities do not depend on it
    seen = Model(None).observe(stars, Heliocentric(anywhere), trim=False).observations
    return {name: np.array(getattr(seen, name), order="C") for name in MEASURED}


def as_observations(stars: Columns, trim: bool = True) -> Observations:
    """From the arrays `MEASURED` and any ``weight``. ``trim`` drops an empty radial axis."""
    values, covariances, projections = (stars[name] for name in MEASURED)
    dim = 2 if trim and np.isnan(values[:, 2]).all() else 3
    arrays = values[:, :dim], covariances[:, :dim, :dim], projections[:, :dim]
    return Observations(*arrays, normalized(stars))
