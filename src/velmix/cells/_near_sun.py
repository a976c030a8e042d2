"""A cell's observations as if its stars were beside the Sun, and free of parallax noise's bias."""

from dataclasses import dataclass

import numpy as np

from velmix._basics.arrays import Array, Columns
from velmix.cells._astrometry import MEASURED
from velmix.cells._frames import Frame
from velmix.cells._model import Model
from velmix.cells._observed import ObservedCell
from velmix.cells._parallax_noise import tangential_covariances, tangential_velocities
from velmix.cells._parameters import disk_mean, disk_tensor, parameters_of
from velmix.cells._rotation import HELD_SLOPES, SLOPES, LocalAxes
from velmix.mixture import FitResult, Observations

FOR_CORRECTING = (*MEASURED, "parallax", "expected_parallax", "noise")
OFFSET = "radial_velocity_offset"  # km/s, measured minus true
FEWEST_FOR_OFFSET = 20  # radial velocities in a cell; so every resample keeps some
_PILOT_TOLERANCE = 1e-4  # of a first, rough fit, which only enters times (error / parallax)^2


@dataclass(frozen=True)
class Corrected(ObservedCell):
    """Observations of the velocities that the stars would have at the Sun's place.

    The regressors are the four `SLOPES` of the rotation, if those are fitted; and then the radial
    velocities' zero point, if that is. A rotation that is not fitted has been subtracted.
    """

    local_axes: LocalAxes

    def drift(self, result: FitResult) -> Array:
        """(n, 3): what the rotation, fitted or held, adds to each heliocentric velocity."""
        fitted = self.coefficients(result)
        if SLOPES[0] not in fitted:
            return self.local_axes.drift(HELD_SLOPES)
        return self.local_axes.drift(np.array([fitted[name] for name in SLOPES]))

    def offset(self, result: FitResult) -> float:
        """The radial velocities' zero point in ``result``, in km/s."""
        return self.coefficients(result).get(OFFSET, 0.0)


def correct(stars: Columns, frame: Frame, model: Model, trim: bool = True) -> Corrected:
    """Correct a cell's ``stars`` for Galactic rotation and for the noise of their parallaxes.

    They have the arrays `FOR_CORRECTING`. ``trim`` drops the radial axis if it is empty.
    """
    parallax, expected = stars["parallax"], stars["expected_parallax"]
    noise, axes = stars["noise"], stars["projections"]
    local = LocalAxes.at(axes[:, 2] / expected[:, None], frame)
    values = stars["values"].copy()
    motions = values[:, :2] * parallax[:, None]
    values[:, :2] = tangential_velocities(motions, parallax, expected, noise)
    known_slopes = np.zeros(4) if model.slopes else HELD_SLOPES
    values -= (axes @ local.drift(known_slopes)[..., None])[..., 0]
    dim = 2 if trim and np.isnan(values[:, 2]).all() else 3
    projections = (axes @ local.turns)[:, :dim]
    terms, names = [], list[str]()
    if model.slopes:
        terms.append((axes @ local.gradients)[:, :dim])
        names += SLOPES
    if model.radial_offset:
        names.append(OFFSET)
        # With too few radial velocities the term is zero, and its coefficient stays 0.
        enough = np.isfinite(values[:, 2]).sum() >= FEWEST_FOR_OFFSET
        terms.append(np.broadcast_to([[0.0], [0.0], [enough]], (len(axes), 3, 1))[:, :dim])
    regressors = np.concatenate(terms, axis=-1) if terms else None

    # The noise depends on the population, so a quick fit with the paper's noise comes first.
    covariances = stars["covariances"][:, :dim, :dim].copy()
    quick = Model(1, model.halo_dispersion, _PILOT_TOLERANCE, model.max_iterations)
    (pilot,) = quick.fit(Observations(values[:, :dim], covariances, projections))
    disk, across = parameters_of([pilot.mixture]), projections[:, :2]
    means, spreads = across @ disk_mean(disk)[0], across @ disk_tensor(disk)[0] @ across.mT
    covariances[:, :2, :2] = tangential_covariances(expected, noise, means, spreads)
    seen = Observations(values[:, :dim], covariances, projections, regressors=regressors)
    return Corrected(seen, tuple(names), local)
