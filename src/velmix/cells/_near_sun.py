"""A bin's observations, corrected for parallax noise, rotation and a radial zero point."""

from dataclasses import dataclass

import numpy as np

from velmix._basics.arrays import Array, Columns
from velmix.kinematics._disk_halo import Model, disk_tensor, to_parameters
from velmix.kinematics.observing._parallax_noise import (
    tangential_covariances,
    tangential_velocities,
)
from velmix.kinematics.observing._rotation import HELD_SLOPES, Frames
from velmix.mixture import FitResult, Observations

FEWEST_FOR_OFFSET = 20  # radial velocities in a bin; so every resample keeps some
_PILOT_TOLERANCE = 1e-4  # its moments only enter times (error / parallax)^2


@dataclass(frozen=True)
class Corrected:
    """``observations`` are of velocities as they would be at the Sun's place.

    Their regressors are the four slopes of the rotation, unless it is held and has been subtracted;
    and then the radial velocities' zero point, unless that is held at zero.
    """

    observations: Observations
    frames: Frames

    def slopes(self, result: FitResult) -> Array:
        return result.coefficients[:4] if len(result.coefficients) >= 4 else HELD_SLOPES

    def offset(self, result: FitResult) -> float:
        """km/s, measured minus true."""
        return float(result.coefficients[-1]) if len(result.coefficients) % 4 else 0.0

    def settled(self, result: FitResult) -> Observations:
        """Less the rotation and the zero point that ``result`` found."""
        return self.observations.residuals(result.coefficients)


def correct(
    stars: Columns, model: Model, fit_rotation: bool, fit_offset: bool, trim: bool = True
) -> Corrected:
    """``stars`` is from `Sample.arrays_of`. With ``trim``, an empty radial axis is left out."""
    parallax, expected = stars["parallax"], stars["expected_parallax"]
    noise, axes = stars["noise"], stars["projections"]
    frames = Frames.at(axes[:, 2] / expected[:, None])
    values = stars["values"].copy()
    motions = values[:, :2] * parallax[:, None]
    values[:, :2] = tangential_velocities(motions, parallax, expected, noise)
    values -= (axes @ frames.drift(HELD_SLOPES * (not fit_rotation))[..., None])[..., 0]
    dim = 2 if trim and np.isnan(values[:, 2]).all() else 3
    projections = (axes @ frames.turns)[:, :dim]
    terms = [(axes @ frames.gradients)[:, :dim]] if fit_rotation else []
    if fit_offset:  # with too few radial velocities the term is nil, and its coefficient stays 0
        enough = np.isfinite(values[:, 2]).sum() >= FEWEST_FOR_OFFSET
        terms.append(np.broadcast_to([[0.0], [0.0], [enough]], (len(axes), 3, 1))[:, :dim])
    regressors = np.concatenate(terms, axis=-1) if terms else None

    # The noise depends on the population, so a quick fit with the paper's noise comes first.
    covariances = stars["covariances"][:, :dim, :dim].copy()
    quick = Model(1, model.halo_dispersion, _PILOT_TOLERANCE, model.max_iterations)
    (pilot,) = quick.fit(Observations(values[:, :dim], covariances, projections))
    parameters, across = to_parameters([pilot.mixture])[0], projections[:, :2]
    means, spreads = across @ parameters[:3], across @ disk_tensor(parameters) @ across.mT
    covariances[:, :2, :2] = tangential_covariances(expected, noise, means, spreads)
    seen = Observations(values[:, :dim], covariances, projections, regressors=regressors)
    return Corrected(seen, frames)
