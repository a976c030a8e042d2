"""Astrometry -> each star's measured velocity, with its projection and covariance."""

from typing import TYPE_CHECKING

import numpy as np

from velmix._arrays import Array

if TYPE_CHECKING:
    import pandas as pd

# (mas/yr) / mas is au/yr. The IAU defines the au in km, and the Julian year in s.
KM_S_PER_AU_YR = 149_597_870.7 / 31_557_600
# It turns a vector from ICRS axes. These are astropy's numbers, which take half a second to load.
TO_GALACTIC = np.array(
    [
        [-0.05487565771259163, -0.8734370519556159, -0.48383507361671546],
        [0.4941094371927268, -0.4448297212232952, 0.7469821839866676],
        [-0.8676661375596576, -0.19807633727300053, 0.4559838136873016],
    ]
)


def sky_directions(ra: Array, dec: Array) -> Array:
    """(N, 3): the last row of `sky_axes`, in little memory."""
    directions = np.empty((len(ra), 3), np.float32 if len(ra) > 2**22 else float)
    for rows in (slice(first, first + 2**16) for first in range(0, len(ra), 2**16)):
        alpha, delta = np.radians(ra[rows]), np.radians(dec[rows])
        away = [np.cos(delta) * np.cos(alpha), np.cos(delta) * np.sin(alpha), np.sin(delta)]
        directions[rows] = (TO_GALACTIC @ away).T
    return directions


def sky_axes(ra: Array, dec: Array) -> Array:
    """(N, 3, 3) R_i. Its rows point east, north and away from us, in Galactic x, y, z."""
    alpha, delta = np.radians(ra), np.radians(dec)
    east = [-np.sin(alpha), np.cos(alpha), np.zeros_like(alpha)]
    north = [-np.sin(delta) * np.cos(alpha), -np.sin(delta) * np.sin(alpha), np.cos(delta)]
    away = [np.cos(delta) * np.cos(alpha), np.cos(delta) * np.sin(alpha), np.sin(delta)]
    return np.array([east, north, away]).transpose(2, 0, 1) @ TO_GALACTIC.T


def measured_velocities(stars: "pd.DataFrame") -> tuple[Array, Array, Array]:
    """w_i (N, 3) in km/s, S_i (N, 3, 3) and R_i (N, 3, 3), along `sky_axes`.

    The radial value is NaN where it has no positive error. Absent correlations count as zero.
    """
    if stars.attrs.get("archived"):  # the paper's stars come with the authors' own
        flat = stars.filter(like="archived_").to_numpy(copy=True)
        return flat[:, :3], flat[:, 3:12].reshape(-1, 3, 3), flat[:, 12:].reshape(-1, 3, 3)
    parallax = stars.parallax.to_numpy()
    motion = stars[["pmra", "pmdec"]].to_numpy()
    sigma, correlation = _errors(stars)

    # The paper's Q_i: the derivative by (parallax, pmra, pmdec), here times their errors.
    # A larger parallax makes the velocity smaller, hence the minus sign.
    per_motion = KM_S_PER_AU_YR / parallax
    tangential = per_motion[:, None] * motion
    derivative = np.zeros((len(stars), 3, 3))
    derivative[:, :2, 0] = -tangential / parallax[:, None]
    derivative[:, 0, 1] = derivative[:, 1, 2] = per_motion
    derivative *= sigma[:, None]
    covariances = derivative @ correlation @ derivative.mT

    usable = stars.radial_velocity_error > 0
    covariances[:, 2, 2] = stars.radial_velocity_error.where(usable, 0.0) ** 2
    values = np.column_stack([tangential, stars.radial_velocity.where(usable)])
    return values, covariances, sky_axes(stars.ra.to_numpy(), stars.dec.to_numpy())


def astrometric_noise(stars: "pd.DataFrame") -> Array:
    """(N, 3, 3) covariance of the parallax in mas, and of the two proper motions in km/s mas."""
    if stars.attrs.get("archived"):  # all of its noise is put down to the proper motions
        across = measured_velocities(stars)[1][:, :2, :2]
        return np.pad(
            across * stars.parallax.to_numpy()[:, None, None] ** 2, [(0, 0), (1, 0), (1, 0)]
        )
    sigma, correlation = _errors(stars)
    sigma = sigma * [1, KM_S_PER_AU_YR, KM_S_PER_AU_YR]
    return sigma[:, :, None] * correlation * sigma[:, None]


def _errors(stars: "pd.DataFrame") -> tuple[Array, Array]:
    """Of (parallax, pmra, pmdec): their (N, 3) errors and (N, 3, 3) correlations."""
    correlation = np.tile(np.eye(3), (len(stars), 1, 1))
    pairs = {(0, 1): "parallax_pmra", (0, 2): "parallax_pmdec", (1, 2): "pmra_pmdec"}
    for (a, b), name in pairs.items():
        correlation[:, a, b] = correlation[:, b, a] = stars[f"{name}_corr"].fillna(0.0)
    return stars[["parallax_error", "pmra_error", "pmdec_error"]].to_numpy(), correlation
