"""Astrometry -> each star's measured velocity, with its projection and covariance."""

from typing import TYPE_CHECKING

import numpy as np

from velmix._basics.arrays import Array, Columns, Indices, Table
from velmix._basics.sky import KM_S_PER_AU_YR, sky_axes
from velmix.mixture import Observations

if TYPE_CHECKING:
    import pandas as pd

    from velmix.catalog import Stars

MEASURED = ("values", "covariances", "projections")


def measure(stars: "Stars", radial_velocities: bool, rows: Indices | None = None) -> Table:
    """The velocities of the stars in these ``rows``, or of all, as the paper computes them.

    The table has the arrays `MEASURED`, the ``parallax``, and the `astrometric_noise` as ``noise``.
    """
    own = stars.rows if rows is None else stars.rows.iloc[rows]
    parallax = own.parallax.to_numpy()
    if stars.survey.archived:
        values, covariances, projections = _archived_velocities(own)
        # The archive has no other errors, so all noise is put down to the proper motions.
        noise = np.pad(
            covariances[:, :2, :2] * parallax[:, None, None] ** 2, [(0, 0), (1, 0), (1, 0)]
        )
    else:
        (values, covariances, projections), noise = measured_velocities(own), astrometric_noise(own)
    if not radial_velocities:
        values[:, 2] = np.nan
    arrays = {"values": values, "covariances": covariances, "projections": projections}
    return arrays | {"parallax": parallax, "noise": noise}


def as_measured(stars: Columns, trim: bool = True) -> Observations:
    """Observations from the arrays `MEASURED`. ``trim`` drops the radial axis if it is empty."""
    values, covariances, projections = (stars[name] for name in MEASURED)
    dim = 2 if trim and np.isnan(values[:, 2]).all() else 3
    return Observations(values[:, :dim], covariances[:, :dim, :dim], projections[:, :dim])


def _archived_velocities(stars: "pd.DataFrame") -> tuple[Array, Array, Array]:
    """As `measured_velocities`, for the paper's stars, whose archive holds these three arrays."""
    flat = stars.filter(like="archived_").to_numpy(copy=True)
    return flat[:, :3], flat[:, 3:12].reshape(-1, 3, 3), flat[:, 12:].reshape(-1, 3, 3)


def measured_velocities(stars: "pd.DataFrame") -> tuple[Array, Array, Array]:
    """The (N, 3) velocities in km/s along `sky_axes`, their covariances, and those axes.

    The radial value is NaN where it has no positive error. Absent correlations count as zero.
    """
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
    sigma, correlation = _errors(stars)
    sigma = sigma * [1, KM_S_PER_AU_YR, KM_S_PER_AU_YR]
    return sigma[:, :, None] * correlation * sigma[:, None]


def _errors(stars: "pd.DataFrame") -> tuple[Array, Array]:
    """The (N, 3) errors of parallax, pmra and pmdec, and their (N, 3, 3) correlations."""
    correlation = np.tile(np.eye(3), (len(stars), 1, 1))
    pairs = {(0, 1): "parallax_pmra", (0, 2): "parallax_pmdec", (1, 2): "pmra_pmdec"}
    for (a, b), name in pairs.items():
        correlation[:, a, b] = correlation[:, b, a] = stars[f"{name}_corr"].fillna(0.0)
    return stars[["parallax_error", "pmra_error", "pmdec_error"]].to_numpy(), correlation
