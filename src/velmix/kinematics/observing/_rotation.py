"""Galactic rotation, and any other steady change of the mean velocity across the sample.

Each star's velocity is taken in its own frame: x toward the Galactic center as seen from the star,
and y along the rotation there. In those frames the two planar means change linearly with the way
inward and the way along the circle. The four slopes are fitted with the bin's other parameters.
"""

from collections.abc import Iterable
from typing import NamedTuple, cast

import numpy as np

from velmix._arrays import Array
from velmix._records import Oort
from velmix.notation import OORT, PUBLISHED_OORT

# These two only say how the frames turn. The fitted slopes take up any error in them, to first
# order: 10% more speed moves V by 0.03 km/s for stars out to 800 pc.
SOLAR_RADIUS = 8.2  # kpc (Bland-Hawthorn & Gerhard 2016)
_SOLAR_VELOCITY = np.array([11.0, 245.0, 7.0])  # km/s, about the Galactic center

HELD_SOURCE = "Bovy (2017)"
HELD_OORT = np.array(PUBLISHED_OORT[HELD_SOURCE][0])  # km/s/kpc
HELD_ERROR = 2.0  # km/s/kpc: about how far published values, and halves of the sky, differ
_USUAL_MEAN = np.array([-10.0, -20.0, -7.0])  # km/s: that of disk stars, relative to the Sun


class Frames(NamedTuple):
    """The local frames of n stars."""

    turns: Array  # (n, 3, 3): from a star's frame to the Sun's
    gradients: Array  # (n, 3, 4): the heliocentric velocity that each unit slope adds, kpc

    @classmethod
    def at(cls, positions: Array) -> "Frames":
        """``positions`` (n, 3) are heliocentric and Galactic, in kpc."""
        inward, along = SOLAR_RADIUS - positions[:, 0], positions[:, 1]
        azimuth = np.arctan2(along, inward)
        turns = np.tile(np.eye(3), (len(positions), 1, 1))
        turns[:, 0, 0] = turns[:, 1, 1] = np.cos(azimuth)
        turns[:, 0, 1], turns[:, 1, 0] = np.sin(azimuth), -np.sin(azimuth)
        ways = np.column_stack([SOLAR_RADIUS - np.hypot(inward, along), SOLAR_RADIUS * azimuth])
        return cls(turns, (turns[:, :, :2, None] * ways[:, None, None]).reshape(-1, 3, 4))

    def drift(self, slopes: Array) -> Array:
        """(n, 3). A heliocentric velocity is this, plus ``turns`` times the local one."""
        return self.turns @ _SOLAR_VELOCITY - _SOLAR_VELOCITY + self.gradients @ slopes


# The slopes and the turning of the frames give dU/dx, dU/dy, dV/dx and dV/dy; and those, Oort's.
_TO_OORT = np.array([[0, 1, 1, 0], [0, -1, 1, 0], [1, 0, 0, -1], [1, 0, 0, 1]]) / 2


def _turning(means: Array) -> Array:
    inward, along = ((_SOLAR_VELOCITY + means)[..., axis] / SOLAR_RADIUS for axis in (0, 1))
    return np.stack([0 * along, along, 0 * along, -inward], axis=-1)


def oort_constants(means: Array, slopes: Array) -> Array:
    """(..., 4) A, B, C and K of stars with these (..., 3) means and (..., 4) slopes."""
    return (slopes + _turning(means)) @ _TO_OORT.T


HELD_SLOPES = np.linalg.solve(_TO_OORT, HELD_OORT) - _turning(_USUAL_MEAN)


def held_oort() -> Oort:
    """What stands in lsr.json for constants that were not fitted."""
    values = {"": HELD_OORT, "_err": np.full(4, HELD_ERROR), "_sky_err": np.zeros(4)}
    held = {f"{name}{key}": float(values[key][i]) for i, name in enumerate(OORT) for key in values}
    return cast(Oort, held | {"fitted": False})


def forecast_error(bins: Iterable[tuple[Array, Array, Array]]) -> float:
    """The error to expect of the worst of Oort's constants, in km/s/kpc, by least squares.

    Each bin is its values (n, 3), projections (n, 3, 3) and positions (n, 3).
    """
    information = np.zeros((len(OORT), len(OORT)))
    for values, projections, positions in bins:
        seen = np.isfinite(values)
        axes, terms = projections[seen], (projections @ Frames.at(positions).gradients)[seen]
        both = np.column_stack([values[seen], terms])
        both -= axes @ np.linalg.lstsq(axes, both)[0]  # each bin has a mean of its own
        scatter = 1.48 * np.median(np.abs(both[:, 0]))  # a Gaussian's sigma, despite the halo
        information += both[:, 1:].T @ both[:, 1:] / max(scatter, 1.0) ** 2
    covariance = _TO_OORT @ np.linalg.inv(information + 1e-12 * np.eye(4)) @ _TO_OORT.T
    return float(np.sqrt(np.abs(covariance.diagonal()).max()))
