"""Astrometry -> each star's measured velocity, with its projection and covariance."""

from typing import TYPE_CHECKING

import numpy as np

from velmix._basics.arrays import Array
from velmix._basics.sky import sky_axes

if TYPE_CHECKING:
    import pandas as pd

# (mas/yr) / mas is au/yr. The IAU defines the au in km, and the Julian year in s.
KM_S_PER_AU_YR = 149_597_870.7 / 31_557_600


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
        parallax = stars.parallax.to_numpy()[:, None, None]
        return np.pad(across * parallax**2, [(0, 0), (1, 0), (1, 0)])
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
