"""Frames: the axes of a velocity, the Sun's place and motion, and the Galaxy's constants."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from velmix._basics.arrays import Array
from velmix.notation import PUBLISHED_OORT

Axes = Literal["heliocentric", "local"]

# Its error of 3% is 0.3 km/s in V by the Jeans equation, which alone uses it.
CIRCULAR_SPEED = 235.0  # km/s, at the Sun
USUAL_MEAN = np.array([-10.0, -20.0, -7.0])  # km/s: that of disk stars, relative to the Sun
HALO_MEAN = (0.0, -220.0, 0.0)  # km/s, relative to the Sun; from the paper
# Oort's A, B, C and K, for stars that cannot determine them.
HELD_SOURCE = "Bovy (2017)"
HELD_OORT = np.array(PUBLISHED_OORT[HELD_SOURCE][0])  # km/s/kpc
HELD_ERROR = 2.0  # km/s/kpc: about how far published values, and halves of the sky, differ


@dataclass(frozen=True)
class Frame:
    """In the names of parameters, its three axes are x, y and z.

    Attributes
    ----------
    axes
        "heliocentric": U toward the Galactic center, V along the rotation, and W north, all as at
        the Sun, and relative to it. "local": the same, but as seen from each star's own place and
        less the change of the mean between there and here, so as if the star were beside the Sun.
    """

    axes: Axes
    galcen_distance: float  # kpc
    z_sun: float  # pc, north of the plane
    galcen_v_sun: tuple[float, float, float]  # km/s: inward, along the rotation, and north

    @property
    def sun_velocity(self) -> Array:
        return np.array(self.galcen_v_sun)


# The Sun of Bland-Hawthorn & Gerhard (2016). It only says how the stars' axes turn, and the fitted
# slopes take up its error to first order: 10% more speed moves V by 0.03 km/s out to 800 pc.
LOCAL = Frame("local", 8.2, 0.0, (11.0, 245.0, 7.0))
HELIOCENTRIC = Frame("heliocentric", LOCAL.galcen_distance, LOCAL.z_sun, LOCAL.galcen_v_sun)
