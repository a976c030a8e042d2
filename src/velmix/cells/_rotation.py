"""Galactic rotation, and any other steady change of the mean velocity across the sample.

Each star's velocity is taken in its own frame: x toward the Galactic center as seen from the star,
and y along the rotation there. In those frames the two planar means change linearly with the way
inward and the way along the circle. The four slopes are fitted with the cell's other parameters.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array
from velmix.cells._frames import HELD_OORT, LOCAL, USUAL_MEAN, Frame

SLOPES = ("slope_x_inward", "slope_x_along", "slope_y_inward", "slope_y_along")  # km/s/kpc


class LocalAxes(NamedTuple):
    """The cylindrical axes at the places of n stars."""

    turns: Array  # (n, 3, 3): from a star's frame to the Sun's
    gradients: Array  # (n, 3, 4): the heliocentric velocity that each unit slope adds, kpc
    sun_velocity: Array

    @classmethod
    def at(cls, positions: Array, frame: Frame = LOCAL) -> "LocalAxes":
        """The axes at (n, 3) ``positions``, which are heliocentric and Galactic, in kpc."""
        radius = frame.galcen_distance
        inward, along = radius - positions[:, 0], positions[:, 1]
        azimuth = np.arctan2(along, inward)
        turns = np.tile(np.eye(3), (len(positions), 1, 1))
        turns[:, 0, 0] = turns[:, 1, 1] = np.cos(azimuth)
        turns[:, 0, 1], turns[:, 1, 0] = np.sin(azimuth), -np.sin(azimuth)
        offsets = np.column_stack([radius - np.hypot(inward, along), radius * azimuth])
        gradients = (turns[:, :, :2, None] * offsets[:, None, None]).reshape(-1, 3, 4)
        return cls(turns, gradients, frame.sun_velocity)

    def drift(self, slopes: Array) -> Array:
        """(n, 3): the heliocentric velocity that the rotation gives each star.

        A star's whole velocity is this, plus ``turns`` times its velocity in its own frame.
        """
        return self.turns @ self.sun_velocity - self.sun_velocity + self.gradients @ slopes


# The slopes and the turning of the frames give dU/dx, dU/dy, dV/dx and dV/dy; and those, Oort's.
_TO_OORT = np.array([[0, 1, 1, 0], [0, -1, 1, 0], [1, 0, 0, -1], [1, 0, 0, 1]]) / 2


def _turning(means: Array) -> Array:
    """The (..., 4) gradients of U and V that the turning of the axes alone causes."""
    rates = (LOCAL.sun_velocity + means) / LOCAL.galcen_distance
    inward, along = rates[..., 0], rates[..., 1]
    return np.stack([0 * along, along, 0 * along, -inward], axis=-1)


def oort_constants(means: Array, slopes: Array) -> Array:
    """(..., 4) A, B, C and K of stars with these (..., 3) means and (..., 4) slopes."""
    return (slopes + _turning(means)) @ _TO_OORT.T


HELD_SLOPES = np.linalg.solve(_TO_OORT, HELD_OORT) - _turning(USUAL_MEAN)


def forecast(bins: Iterable[tuple[Array, Array, Array]]) -> tuple[float, float]:
    """Forecast, by least squares, how well the stars determine the linear terms.

    Each bin has (n, 3) values, their projections, and (n, 3) positions in kpc. Returns the error of
    the worst known of Oort's constants, in km/s/kpc. Also returns the factor by which the error of
    the radial velocities' zero point grows, because the means and the rotation can imitate it.
    """
    information, alone = np.zeros((5, 5)), 1e-300
    for values, projections, positions in bins:
        seen = np.isfinite(values)
        axes, terms = projections[seen], (projections @ LocalAxes.at(positions).gradients)[seen]
        both = np.column_stack([values[seen], terms, np.nonzero(seen)[1] == 2])
        both -= axes @ np.linalg.lstsq(axes, both)[0]  # each bin has a mean of its own
        scatter = max(1.48 * np.median(np.abs(both[:, 0])), 1.0)  # a sigma, despite the halo
        information += both[:, 1:].T @ both[:, 1:] / scatter**2
        alone += seen[:, 2].sum() / scatter**2
    slopes = np.linalg.inv(information[:4, :4] + 1e-12 * np.eye(4))
    left = information[4, 4] - information[4, :4] @ slopes @ information[4, :4]
    worst = np.abs((_TO_OORT @ slopes @ _TO_OORT.T).diagonal()).max()
    return float(np.sqrt(worst)), float(np.sqrt(alone / max(left, 1e-300)))
