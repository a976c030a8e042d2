"""Artificial catalogs with a known answer, for the benchmarks and the tests."""

from collections.abc import Callable
from typing import Any

import astropy.units as u
import numpy as np
import pandas as pd
from astropy.coordinates import CartesianDifferential, Galactic, SkyCoord

from velmix.kinematics.solar.artificial._model_data import TRUE_SLOPE
from velmix.kinematics.solar.artificial._turning_disk import Galaxy, observe_galaxy

_HALO_DISPERSION = 100.0  # km/s
_COLORS = (0.05, 0.9)

# The samples on which the paper's method fails in one way each, and one on which it does not.
CASES: dict[str, dict[str, Any]] = {
    "to 100 pc": {"count": 300_000, "reach": 100},
    "to 350 pc, Dec > 0": {"count": 300_000, "reach": 350, "lowest": 0},
    "to 800 pc": {"count": 300_000, "reach": 800},
    "parallax errors of 0.35 mas": {"count": 1_500_000, "reach": 400, "error": 0.35},
}
OTHER_GALAXY = Galaxy(solar_motion=(7.0, 14.0, 5.0), oort=(12.0, -16.0, 4.0, 2.0), radius=8.5)


def turning_disk(
    count: int,
    reach: float,
    error: Any = 0.02,
    lowest: float = -90,
    radial_share: float = 0.0,
    galaxy: Galaxy | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Main-sequence stars that evenly fill a sphere of ``reach`` pc, north of ``lowest`` deg.

    ``error`` is that of the parallaxes in mas and of the proper motions in mas/yr.
    """
    rng = np.random.default_rng(seed)
    color, distance = rng.uniform(*_COLORS, count), reach * rng.random(count) ** (1 / 3)
    stars = pd.DataFrame(
        {
            "source_id": 2**60 + np.arange(count),
            "ra": rng.uniform(0, 360, count),
            "dec": np.degrees(np.arcsin(rng.uniform(np.sin(np.radians(lowest)), 1, count))),
            "parallax": 1000 / distance,
            "B-V": color,
            "Vmag": 1.0 + 5.7 * color + 5 * np.log10(distance / 10) + rng.normal(0, 0.2, count),
            "radial_velocity": np.where(rng.random(count) < radial_share, 0.0, np.nan),
            "radial_velocity_error": 1.0,
            **{f"{name}_error": error for name in ("parallax", "pmra", "pmdec")},
            "parallax_pmra_corr": 0.2,
            "parallax_pmdec_corr": -0.1,
            "pmra_pmdec_corr": 0.0,
        }
    )
    tensors = _variances(color)[:, None] * np.eye(3)
    return observe_galaxy(stars, tensors, galaxy or Galaxy(), _HALO_DISPERSION, rng)


def shu_disk(
    count: int, solar_v: float, density_scale_length: float, dispersion_scale_length: float
) -> pd.DataFrame:
    """Stars within 30 pc, of a disk in equilibrium: Shu's (1969) distribution, in a flat rotation.

    Their lag follows from the orbits that pass here, of which more come from farther in. The
    vertical motion is independent of the rest, and as hot as the radial, so that no tilt matters.
    """
    stars, rng = turning_disk(count, 30), np.random.default_rng(1)
    radius, circular, sigma = 8.2, 235.0, 28.0  # kpc; km/s
    rotation = np.linspace(60, 360, 30_001)
    guiding = radius * rotation / circular
    dispersion = sigma * np.exp((radius - guiding) / dispersion_scale_length)
    # The energy that it takes to be here with this angular momentum, beyond a circular orbit's.
    excess = (rotation**2 - circular**2) / 2 + circular**2 * np.log(radius / guiding)
    chance = np.exp(-guiding / density_scale_length - excess / dispersion**2) / dispersion
    drawn = rng.choice(len(rotation), count, p=chance / chance.sum())
    inward, north = dispersion[drawn] * rng.standard_normal((2, count))
    velocity = np.array([inward - 11.0, rotation[drawn] - circular - solar_v, north - 7.0])
    place = galactic(stars).cartesian * (1000 / stars.parallax.to_numpy() * u.pc)
    moving = place.with_differentials(CartesianDifferential(velocity * u.km / u.s))
    seen = SkyCoord(Galactic(moving)).icrs
    return stars.assign(pmra=seen.pm_ra_cosdec.value, pmdec=seen.pm_dec.value)


def stars_oort(galaxy: Galaxy) -> Any:
    """A, B, C and K of the stars, which lag behind the circular orbits. Cold ones weigh more."""
    traces = _variances(np.linspace(*_COLORS, 1000)).sum(axis=1)
    lag = -TRUE_SLOPE / np.mean(1 / traces)
    return galaxy.oort + np.array([-1, 1, 0, 0]) * lag / (2 * galaxy.radius)


def _variances(color: Any) -> Any:
    return ((1 + 2.5 * color[:, None].clip(0, 0.65)) * [14.0, 9.0, 7.0]) ** 2


def galactic(stars: pd.DataFrame) -> Any:
    place = (stars[key].to_numpy() * u.deg for key in ("ra", "dec"))
    pmra, pmdec = (stars[key].to_numpy() * u.mas / u.yr for key in ("pmra", "pmdec"))
    return SkyCoord(*place, pm_ra_cosdec=pmra, pm_dec=pmdec).galactic


def _referred(stars: pd.DataFrame, velocity: list[float]) -> pd.DataFrame:
    added = velocity @ galactic(stars).cartesian.xyz.value
    return stars.assign(radial_velocity=stars.radial_velocity + added)


def _in_galactic_axes(stars: pd.DataFrame) -> pd.DataFrame:
    turned = galactic(stars)
    return stars.assign(pmra=turned.pm_l_cosb.value, pmdec=turned.pm_b.value)


# The slips that real tables have, by the code of the check that should name each.
SLIPS: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {
    "pm-swapped": lambda s: s.assign(pmra=s.pmdec, pmdec=s.pmra),
    "pmra-sign": lambda s: s.assign(pmra=-s.pmra),
    "pmdec-sign": lambda s: s.assign(pmdec=-s.pmdec),
    "pm-signs": lambda s: s.assign(pmra=-s.pmra, pmdec=-s.pmdec),
    "pm-galactic": _in_galactic_axes,
    "pmra-cos-dec-twice": lambda s: s.assign(pmra=s.pmra * np.cos(np.radians(s.dec))),
    "pmra-no-cos-dec": lambda s: s.assign(pmra=s.pmra / np.cos(np.radians(s.dec))),
    "rv-sign": lambda s: s.assign(radial_velocity=-s.radial_velocity),
    "rv-lsr": lambda s: _referred(s, [10.3, 15.3, 7.7]),
    "rv-galactocentric": lambda s: _referred(s, [11.1, 232.2, 7.3]),
    "rv-mismatch": lambda s: s.assign(radial_velocity=np.roll(s.radial_velocity, 1)),
}
