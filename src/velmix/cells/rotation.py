"""How the mean velocity changes from place to place, above all by the Galaxy's rotation.

A frame that follows the rotation takes most of it out. What is left is described by `Slope` terms,
which are fitted with a cell's other parameters.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Final, Literal, NamedTuple

import numpy as np

from velmix._basics.arrays import Array
from velmix.cells._frames import USUAL_MEAN, Frame, Sun

OORT: Final = ("A", "B", "C", "K")
# Where the stars cannot determine Oort's constants, they are held at the values of Bovy (2017).
HELD_OORT = np.array([15.3, -11.9, -3.2, -3.3])  # km/s/kpc
# Oort's constants, from dU/dx, dU/dy, dV/dx and dV/dy.
TO_OORT = np.array([[0, 1, 1, 0], [0, -1, 1, 0], [1, 0, 0, -1], [1, 0, 0, 1]]) / 2
_THINNEST = 0.02  # kpc. In a cell with less scatter along a coordinate, its slope adds nothing


@dataclass(frozen=True)
class Slope:
    """A term of the mean: along one axis of the frame, it changes linearly with a coordinate."""

    axis: int
    coordinate: Literal["inward", "along", "abs_z"]  # kpc; the first two are 0 at the Sun
    center: float | None = 0.0  # where the term is zero. None stands for the stars' mean place
    held: float | None = None  # km/s/kpc, if the slope is not fitted
    active: bool = True  # or else the term is zero everywhere, and its slope stays 0

    @property
    def name(self) -> str:
        return f"slope_{'xyz'[self.axis]}_{self.coordinate}"

    def values(self, sun: Sun, positions: Array) -> Array:
        """What the slope multiplies, at the (3, n) positions."""
        x, y, z = sun.from_center(positions)
        if self.coordinate == "inward":
            coordinate = sun.distance - np.sqrt(x * x + y * y)
        else:
            coordinate = sun.distance * np.arctan2(y, -x) if self.coordinate == "along" else abs(z)
        return self.active * (coordinate - (self.center or 0.0))

    def placed(
        self, sun: Sun, positions: Iterable[Array], chances: Array, weights: Array | None
    ) -> "Slope":
        """This slope with its ``center`` set, given the stars' possible ``positions``."""
        if self.center is not None:
            return self
        values = chances @ [self.values(sun, own) for own in positions]
        center = float(np.average(values, weights=weights))
        return replace(self, center=center, active=bool(values.std() > _THINNEST))


class Projection(NamedTuple):
    """How A heliocentric components of each of n stars' velocities follow from a model.

    They are ``maps`` v + ``regressors`` c + ``offsets``, for the velocity v in a frame and the L
    fitted slopes c.
    """

    maps: Array  # (A, 3, n)
    regressors: Array  # (A, L, n)
    offsets: Array  # (A, n)

    @classmethod
    def empty(cls, slopes: int, count: int) -> "Projection":
        """Room for three components of ``count`` stars, and for so many fitted ``slopes``."""
        return cls(np.empty((3, 3, count)), np.empty((3, slopes, count)), np.empty((3, count)))

    def drift(self, coefficients: Array) -> Array:
        """(A, n): all but the part of the velocity v. Any coefficients past the L are ignored."""
        return coefficients[: self.regressors.shape[1]] @ self.regressors + self.offsets


def project(
    positions: Array, frame: Frame, slopes: Sequence[Slope] = (), vectors: Array | None = None
) -> Projection:
    """The `Projection` onto (A, 3, n) ``vectors``, which by default are the Galactic axes."""
    if vectors is None:
        vectors = np.broadcast_to(np.eye(3)[..., None], (3, 3, positions.shape[1]))
    maps = frame.components(vectors, positions)
    offsets, fitted = (
        frame.at_rest(vectors, maps),
        [slope for slope in slopes if slope.held is None],
    )
    regressors = np.empty((len(maps), len(fitted), positions.shape[1]))
    for slope in slopes:
        term = maps[:, slope.axis] * slope.values(frame.sun, positions)
        if slope.held is None:
            regressors[:, fitted.index(slope)] = term
        else:
            offsets = offsets + slope.held * term
    return Projection(maps, regressors, offsets)


def local_slopes(sun: Sun, fitted: bool) -> tuple[Slope, ...]:
    """The four slopes that describe any linear flow in the plane, in a `Corotating` frame.

    If they are not ``fitted``, they are held where they give `HELD_OORT`.
    """
    held = np.linalg.solve(TO_OORT, HELD_OORT) - _turning(sun, USUAL_MEAN)
    slopes = (Slope(0, "inward"), Slope(0, "along"), Slope(1, "inward"), Slope(1, "along"))
    if fitted:
        return slopes
    return tuple(replace(slope, held=float(own)) for slope, own in zip(slopes, held, strict=True))


def oort_constants(sun: Sun, means: Array, slopes: Array) -> Array:
    """(..., 4) A, B, C and K of stars with these (..., 3) means and (..., 4) `local_slopes`."""
    return (slopes + _turning(sun, means)) @ TO_OORT.T


def _turning(sun: Sun, means: Array) -> Array:
    """The (..., 4) gradients of U and V that the turning of the axes alone causes."""
    rates = (sun.velocity + means) / sun.distance
    inward, along = rates[..., 0], rates[..., 1]
    return np.stack([0 * along, along, 0 * along, -inward], axis=-1)
