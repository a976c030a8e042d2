"""Frames: the axes along which a velocity is given, and what counts as being at rest.

The arrays here have the stars along their last axis. Vectors have Galactic components: x toward the
Galactic center, y along the rotation and z north. Positions are heliocentric, in kpc.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from velmix._basics.arrays import Array
from velmix.settings import Settings

Velocity = tuple[float, float, float]  # km/s

USUAL_MEAN = np.array([-10.0, -20.0, -7.0])  # km/s: that of disk stars, relative to the Sun
HALO_MEAN = np.array([0.0, -220.0, 0.0])  # km/s, relative to the Sun; from the paper
# km/s, from Schoenrich et al. (2010). It only sets the circular speed, which it could move by 3%.
_PECULIAR_V = 12.24


@dataclass(frozen=True)
class Sun:
    """The Sun's place and motion in the Galaxy. The geometry is astropy's ``Galactocentric``."""

    distance: float  # kpc, from the Galactic center
    height: float  # pc, north of the plane
    velocity: Velocity  # inward, along the rotation, and north

    @classmethod
    def of(cls, settings: Settings) -> Self:
        """From the settings. A question that has no use for the height is not given one."""
        velocity = tuple(settings["galcen_v_sun"])
        return cls(settings["galcen_distance"], settings.get("z_sun", 0.0), velocity)

    @property
    def circular_speed(self) -> float:
        return self.velocity[1] - _PECULIAR_V

    @property
    def to_plane(self) -> Array:
        """The rotation from Galactic axes to axes that are parallel to the Galaxy's plane.

        They differ because the Sun is above the plane, so that Galactic x points slightly down.
        """
        sin = self.height / 1000 / self.distance
        cos = np.sqrt(1 - sin**2)
        return np.array([[cos, 0, sin], [0, 1, 0], [-sin, 0, cos]])

    def from_center(self, positions: Array) -> Array:
        """The (3, n) positions as seen from the Galactic center, along the axes of `to_plane`."""
        turn = self.to_plane.astype(positions.dtype)
        turned = turn @ positions
        turned -= self.distance * turn[:, :1]
        return turned

    def place(self, name: str, positions: Array) -> Array:
        """One coordinate of (3, n) positions, by its name and in its unit in `PLACES`."""
        if name == "distance":
            return 1000 * np.linalg.norm(positions, axis=0)
        x, y, z = self.from_center(positions)
        if name in ("z", "abs_z"):
            return z if name == "z" else np.abs(z)
        return np.hypot(x, y) if name == "R" else np.degrees(np.arctan2(y, -x))

    def in_words(self) -> str:
        return f"{self.distance:g} kpc from the center and {self.height:g} pc above the plane"


@dataclass(frozen=True)
class Frame(ABC):
    """A frame in which velocities are fitted. The parameters' names call its axes x, y and z."""

    name: ClassVar[str]
    axis_names: ClassVar[tuple[str, str, str]] = ("U", "V", "W")
    velocity_names: ClassVar[tuple[str, str, str]] = ("U", "V", "W")
    follows_rotation: ClassVar[bool] = True  # its axes turn with the Galaxy from place to place

    sun: Sun

    @abstractmethod
    def components(self, vectors: Array, positions: Array) -> Array:
        """Express (A, 3, n) ``vectors`` along this frame's axes at the (3, n) ``positions``."""

    @abstractmethod
    def at_rest(self, vectors: Array, components: Array) -> Array:
        """(A, n): the heliocentric velocity along ``vectors`` of what is at rest in this frame.

        ``components`` are those of the vectors, from the method of that name.
        """

    @property
    @abstractmethod
    def description(self) -> str:
        """The axes, the signs and the constants in words."""

    def at_the_sun(self, velocity: Array) -> Array:
        """The heliocentric ``velocity`` of something beside the Sun, in this frame."""
        axes = np.eye(3)[..., None]
        components = self.components(axes, np.zeros((3, 1)))
        return (velocity - self.at_rest(axes, components)[:, 0]) @ components[..., 0]

    @property
    def usual_mean(self) -> Array:
        """Roughly the mean velocity of the disk stars near the Sun."""
        return self.at_the_sun(USUAL_MEAN)

    def of_halo(self, mean: Sequence[float]) -> Array:
        """The halo's heliocentric ``mean``, in this frame."""
        return self.at_the_sun(np.array(mean))


class Heliocentric(Frame):
    """U, V and W along the Galactic axes, relative to the Sun."""

    name = "heliocentric"
    follows_rotation = False

    def components(self, vectors: Array, positions: Array) -> Array:
        return vectors

    def at_rest(self, vectors: Array, components: Array) -> Array:
        return np.zeros((len(vectors), vectors.shape[-1]))

    @property
    def description(self) -> str:
        return (
            "Heliocentric: U toward the Galactic center, V along the rotation and W north, "
            f"relative to the Sun. For places, the Sun is {self.sun.in_words()}."
        )


class Galactocentric(Frame):
    """Each star's own R (outward), phi (along the rotation) and z, at rest in the Galaxy."""

    name = "galactocentric"
    axis_names = ("R", "phi", "z")
    velocity_names = ("v_R", "v_phi", "v_z")

    def components(self, vectors: Array, positions: Array) -> Array:
        return _cylindrical(self.sun, vectors, positions)

    def at_rest(self, vectors: Array, components: Array) -> Array:
        return -(self.sun.velocity @ self.sun.to_plane) @ vectors

    def of_halo(self, mean: Sequence[float]) -> Array:
        """The paper's mean stands for a halo at rest, whatever the Sun's speed."""
        return np.zeros(3) if np.array_equal(mean, HALO_MEAN) else super().of_halo(mean)

    @property
    def description(self) -> str:
        velocity = ", ".join(f"{speed:g}" for speed in self.sun.velocity)
        return (
            "Galactocentric: R outward, phi along the rotation from the Sun, z north. The Sun is "
            f"{self.sun.in_words()}, and moves at ({velocity}) km/s inward, along and north."
        )


@dataclass(frozen=True)
class Corotating(Frame):
    """U, V and W along each star's own axes, so that the Galaxy's rotation is taken out.

    They are relative to a velocity that is the same along those axes everywhere. Beside the Sun,
    the axes are the Galactic ones, and the Sun has the velocity ``solar_motion``.
    """

    name = "corotating"

    solar_motion: Velocity = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        object.__setattr__(self, "sun", replace(self.sun, height=0.0))

    def components(self, vectors: Array, positions: Array) -> Array:
        components = _cylindrical(self.sun, vectors, positions)
        components[:, 0] *= -1
        return components

    def at_rest(self, vectors: Array, components: Array) -> Array:
        origin = np.subtract(self.sun.velocity, self.solar_motion)
        return origin @ components - self.sun.velocity @ vectors

    @property
    def description(self) -> str:
        axes = "U toward the Galactic center, V along the rotation"
        if not any(self.solar_motion):
            return (
                f"Heliocentric, as if each star were beside the Sun: {axes} and W north, along the "
                "star's own axes."
            )
        motion = ", ".join(f"{speed:g}" for speed in self.solar_motion)
        return (
            f"Relative to the LSR, along each star's own axes: {axes}, W north. The Sun moves at "
            f"({motion}) km/s, {self.sun.distance:g} kpc from the center, and circles it at "
            f"{self.sun.velocity[1]:g} km/s."
        )


def chosen_frame(settings: Settings) -> Frame:
    """The frame that the setting ``frame`` names, once "auto" has been decided."""
    kinds = {kind.name: kind for kind in (Heliocentric, Galactocentric)}
    return kinds[settings["frame"]](Sun.of(settings))


def _cylindrical(sun: Sun, vectors: Array, positions: Array) -> Array:
    """The components of ``vectors`` outward, along the rotation and north."""
    x, y, _ = sun.from_center(positions)
    radius = np.sqrt(x * x + y * y)
    cos, sin = x / radius, y / radius
    first, second, north = np.moveaxis(sun.to_plane @ vectors if sun.height else vectors, 1, 0)
    outward, along = first * cos + second * sin, first * sin - second * cos
    return np.stack([outward, along, np.broadcast_to(north, outward.shape)], axis=1)
