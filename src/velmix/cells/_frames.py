"""Frames: the axes of a velocity, the Sun's place and motion, and the Galaxy's constants."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from velmix._basics.arrays import Array
from velmix.notation import PUBLISHED_OORT
from velmix.settings import Settings, splits

Axes = Literal["heliocentric", "local", "galactocentric"]

# Only the Jeans equation uses this. Its error of 3% makes 0.3 km/s in the Sun's V.
CIRCULAR_SPEED = 235.0  # km/s, at the Sun
USUAL_MEAN = np.array([-10.0, -20.0, -7.0])  # km/s: that of disk stars, relative to the Sun
HALO_MEAN = (0.0, -220.0, 0.0)  # km/s, relative to the Sun; from the paper
# Where the stars cannot determine Oort's A, B, C and K, they are held at these published values.
HELD_SOURCE = "Bovy (2017)"
HELD_OORT = np.array(PUBLISHED_OORT[HELD_SOURCE][0])  # km/s/kpc
HELD_ERROR = 2.0  # km/s/kpc: about how far published values, and halves of the sky, differ


@dataclass(frozen=True)
class Frame:
    """The axes in which velocities are fitted. Parameters call them x, y and z.

    Attributes
    ----------
    axes
        "heliocentric": U toward the Galactic center, V along the rotation, and W north, all as at
        the Sun, and relative to it. "local": the same, but as seen from each star's own place and
        less the change of the mean between there and here, so as if the star were beside the Sun.
        "galactocentric": at rest in the Galaxy, and along each star's own R (outward), phi (along
        the rotation) and z (north). Its geometry is that of astropy's ``Galactocentric``.
    """

    axes: Axes
    galcen_distance: float  # kpc
    z_sun: float  # pc, north of the plane
    galcen_v_sun: tuple[float, float, float]  # km/s: inward, along the rotation, and north
    halo_lag: tuple[float, float, float] | None = None  # its heliocentric mean, if not the usual

    @classmethod
    def of(cls, settings: Settings) -> "Frame":
        axes = settings["frame"]
        if axes == "auto":
            axes = "galactocentric" if {"R", "z", "phi"} & {*splits(settings)} else "heliocentric"
        velocity = tuple(settings["galcen_v_sun"])
        return cls(axes, settings["galcen_distance"], settings["z_sun"], velocity)

    @property
    def axis_names(self) -> tuple[str, str, str]:
        return ("R", "phi", "z") if self.axes == "galactocentric" else ("U", "V", "W")

    @property
    def sun_velocity(self) -> Array:
        return np.array(self.galcen_v_sun)

    @property
    def sun_position(self) -> Array:
        """The Sun's x, y and z from the Galactic center, in kpc, along the axes of `to_plane`."""
        height = self.z_sun / 1000
        return np.array([-np.sqrt(self.galcen_distance**2 - height**2), 0.0, height])

    @property
    def to_plane(self) -> Array:
        """The rotation from Galactic axes to axes that are parallel to the Galaxy's plane.

        They differ because the Sun is above the plane, so that Galactic x points slightly down.
        """
        cos, _, sin = self.sun_position / self.galcen_distance * [-1, 1, 1]
        return np.array([[cos, 0, sin], [0, 1, 0], [-sin, 0, cos]])

    @property
    def from_galactic(self) -> Array:
        """The rotation from Galactic axes to this frame's axes at the Sun."""
        return self.to_plane if self.axes == "galactocentric" else np.eye(3)

    @property
    def origin_velocity(self) -> Array:
        """The heliocentric velocity of what is at rest in this frame."""
        return -self.sun_velocity if self.axes == "galactocentric" else np.zeros(3)

    @property
    def usual_mean(self) -> Array:
        """Roughly the mean velocity of the disk stars near the Sun, in this frame."""
        if self.axes == "galactocentric":
            return (USUAL_MEAN + self.sun_velocity) * [-1, 1, 1]
        return USUAL_MEAN

    @property
    def halo_mean(self) -> tuple[float, float, float]:
        if self.axes != "galactocentric":
            return HALO_MEAN
        if self.halo_lag is None:
            return (0.0, 0.0, 0.0)
        inward, along, north = self.sun_velocity + self.halo_lag
        return (-inward, along, north)

    @property
    def turning(self) -> "Frame":
        """For a heliocentric frame: each star's own axes, with the same halo and the same plane."""
        return replace(self, axes="galactocentric", z_sun=0.0, halo_lag=HALO_MEAN)

    def place(self, name: str, directions: Array, distance: Array) -> Array:
        """One of the settings' `PLACES`, from (n, 3) Galactic directions and distances in kpc."""
        if name == "distance":
            return 1000 * distance

        def along(axis: int) -> Array:
            turned = directions @ self.to_plane[axis].astype(directions.dtype)
            return self.sun_position[axis] + distance * turned

        if name == "z":
            return along(2)
        x, y = along(0), along(1)
        return np.hypot(x, y) if name == "R" else np.degrees(np.arctan2(y, -x))

    def rotation_across(self, directions: Array, distance: Array, mean: Array) -> Array:
        """(n, 3): how U, V and W depart from their ``mean``, if the stars circle at one speed."""
        phi = np.radians(self.place("phi", directions, distance))
        forward = np.column_stack([np.sin(phi), np.cos(phi), np.zeros(len(phi))])
        common = forward.mean(axis=0)
        speed = (mean + self.sun_velocity) @ common / max(common @ common, 0.01)
        return speed * (forward - common)

    @property
    def description(self) -> str:
        """The axes, signs and constants in words, for tables and figures."""
        first, second, third = self.axis_names
        angles = f"Vertex and tilt turn the long axis from {first} toward {second} and {third}."
        sun = f"{self.galcen_distance:g} kpc from the center and {self.z_sun:g} pc above the plane"
        if self.axes != "galactocentric":
            return (
                "Heliocentric: U toward the Galactic center, V along the rotation and W north, "
                f"relative to the Sun. {angles} For places, the Sun is {sun}."
            )
        velocity = ", ".join(f"{speed:g}" for speed in self.galcen_v_sun)
        return (
            "Galactocentric: R outward, phi along the rotation from the Sun, z north. "
            f"{angles} The Sun is {sun}, and moves at ({velocity}) km/s inward, along and north."
        )


# The Sun of Bland-Hawthorn & Gerhard (2016). It only says how the stars' axes turn, and the fitted
# slopes take up its error to first order: 10% more speed moves V by 0.03 km/s out to 800 pc.
LOCAL = Frame("local", 8.2, 0.0, (11.0, 245.0, 7.0))
HELIOCENTRIC = Frame("heliocentric", LOCAL.galcen_distance, LOCAL.z_sun, LOCAL.galcen_v_sun)
