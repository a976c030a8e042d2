"""Artificial stars near the Sun: of known populations, or of a smooth disk with planted groups."""

from collections.abc import Sequence

import astropy.units as u
import numpy as np
import pandas as pd
from astropy.coordinates import CartesianDifferential, CartesianRepresentation, Galactocentric

from velmix._basics.arrays import Array

from giants import SPEED, seen

CIRCULAR, SOLAR_MOTION = 235.0, np.array([10.0, 5.25, 7.17])  # km/s
MEANS = np.array([[0, -15, 0], [0, -46, 0], [0, -220, 0.0]])
SIGMAS = np.array([[35, 20, 16], [67, 38, 35], [160, 90, 90.0]])
_SUN = Galactocentric(
    galcen_distance=8.2 * u.kpc,
    z_sun=0 * u.pc,
    galcen_v_sun=(SOLAR_MOTION + np.array([0, CIRCULAR, 0])) * SPEED,
)


def observed(
    velocities: Array,
    rng: np.random.Generator,
    reach: float = 150,
    error: float = 0.03,
    radial_share: float = 0.5,
    places: Array | None = None,
) -> pd.DataFrame:
    """From (n, 3) velocities about the LSR, along each star's own axes. ``reach`` is in pc."""
    count = len(velocities)
    if places is None:
        places = scattered(count, reach, rng)
    x, y, z = (places / 1000 + [-8.2, 0, 0]).T
    cos, sin = np.array([x, y]) / np.hypot(x, y)
    outward, along = -velocities[:, 0], velocities[:, 1] + CIRCULAR
    motion = [outward * cos + along * sin, outward * sin - along * cos, velocities[:, 2]]
    moving = CartesianRepresentation(
        [x, y, z] * u.kpc, differentials=CartesianDifferential(motion * SPEED)
    )
    stars = seen(_SUN.realize_frame(moving), np.full(count, error), np.ones(count), rng)
    return stars.assign(
        radial_velocity=stars.radial_velocity.where(rng.random(count) < radial_share)
    )


def scattered(count: int, reach: float, rng: np.random.Generator) -> Array:
    """Evenly through a sphere around the Sun."""
    places = rng.standard_normal((count, 3))
    return places * (reach * rng.random(count) ** (1 / 3) / np.linalg.norm(places, axis=1))[:, None]


def of_populations(
    count: int,
    fractions: Sequence[float] = (0.94, 0.06, 0.0015),
    seed: int = 0,
    sigmas: Array = SIGMAS,
    reach: float = 150,
    error: float = 0.03,
    radial_share: float = 0.5,
) -> pd.DataFrame:
    """``kind`` is 0, 1 or 2 for thin, thick and halo; ``true_U`` and so on are about the LSR."""
    rng = np.random.default_rng(seed)
    kind = rng.choice(3, count, p=np.divide(fractions, sum(fractions)))
    velocities = rng.normal(MEANS[kind], sigmas[kind])
    true = {f"true_{axis}": own for axis, own in zip("UVW", velocities.T, strict=True)}
    return observed(velocities, rng, reach, error, radial_share).assign(kind=kind, **true)


def smooth_velocities(count: int, rng: np.random.Generator) -> Array:
    """Shu's (1969) distribution for each of many ages: skew, with a cusp, and with one peak."""
    sigmas = 45 * np.linspace(0.04, 1, 25) ** 0.35
    rotation, velocities = np.linspace(40, 380, 20_001), []
    guiding = 8.2 * rotation / CIRCULAR
    excess = (rotation**2 - CIRCULAR**2) / 2 + CIRCULAR**2 * np.log(8.2 / guiding)
    for sigma, size in zip(sigmas, rng.multinomial(count, np.full(25, 1 / 25)), strict=True):
        dispersion = sigma * np.exp((8.2 - guiding) / 12)
        chance = np.exp(-guiding / 2.6 - excess / dispersion**2) / dispersion
        drawn = rng.choice(len(rotation), size, p=chance / chance.sum())
        inward, north = dispersion[drawn] * rng.standard_normal((2, size))
        velocities.append(np.column_stack([inward, rotation[drawn] - CIRCULAR, north / 2]))
    return rng.permutation(np.concatenate(velocities))


def with_groups(
    count: int, groups: Sequence[Sequence[float]] = (), seed: int = 0, width: float = 4.0
) -> pd.DataFrame:
    """Each group is a share, and a heliocentric U, V and W. ``kind`` is its number, or -1."""
    rng = np.random.default_rng(seed)
    velocities, kind, first = smooth_velocities(count, rng), np.full(count, -1), 0
    for number, (share, *mean) in enumerate(groups):
        rows = slice(first, first := first + int(share * count))
        kind[rows] = number
        velocities[rows] = rng.normal(mean + SOLAR_MOTION, width, velocities[rows].shape)
    return observed(velocities, rng).assign(kind=kind)
