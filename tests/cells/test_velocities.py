import astropy.units as u
import numpy as np
import pandas as pd
from astropy.coordinates import SkyCoord

from helpers import measured_velocities


def made_up_stars(rng, n):
    columns = {
        "ra": rng.uniform(0, 360, n),
        "dec": np.degrees(np.arcsin(rng.uniform(-1, 1, n))),
        "parallax": rng.uniform(10, 100, n),
        "pmra": rng.normal(0, 200, n),
        "pmdec": rng.normal(0, 200, n),
        "radial_velocity": rng.normal(0, 30, n),
    }
    errors = {"parallax": 0.2, "pmra": 1.5, "pmdec": 2.5, "radial_velocity": 2.0}
    correlations = {"parallax_pmra": 0.6, "parallax_pmdec": -0.4, "pmra_pmdec": 0.2}
    columns |= {f"{name}_error": value for name, value in errors.items()}
    return pd.DataFrame(columns | {f"{name}_corr": value for name, value in correlations.items()})


def test_against_astropys_transformation(rng):
    stars = made_up_stars(rng, 200)
    stars.loc[:1, "dec"] = [89.999, -89.999]
    sky = SkyCoord(
        ra=stars.ra.to_numpy() * u.deg,
        dec=stars.dec.to_numpy() * u.deg,
        distance=1000 / stars.parallax.to_numpy() * u.pc,
        pm_ra_cosdec=stars.pmra.to_numpy() * u.mas / u.yr,
        pm_dec=stars.pmdec.to_numpy() * u.mas / u.yr,
        radial_velocity=stars.radial_velocity.to_numpy() * u.km / u.s,
    )
    velocities = sky.galactic.velocity.d_xyz.to_value(u.km / u.s).T
    values, _, projections = measured_velocities(stars)
    np.testing.assert_allclose(np.einsum("nab,nb->na", projections, velocities), values, atol=1e-7)


def test_covariance_against_monte_carlo(rng):
    star = made_up_stars(rng, 1).assign(parallax=20.0, pmra=150.0, pmdec=-220.0)
    correlation = np.array([[1, 0.6, -0.4], [0.6, 1, 0.2], [-0.4, 0.2, 1]])
    sigma = np.array([0.2, 1.5, 2.5])
    draws = star.loc[np.zeros(200_000, dtype=int)].reset_index(drop=True)
    draws[["parallax", "pmra", "pmdec"]] += rng.multivariate_normal(
        np.zeros(3), correlation * np.outer(sigma, sigma), len(draws)
    )
    draws["radial_velocity"] += rng.normal(0, 2, len(draws))
    expected = np.cov(measured_velocities(draws)[0].T)
    found = measured_velocities(star)[1][0]
    # Sampling errors are 0.3% of this scale; the wrong sign would change a variance fourfold.
    scale = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    np.testing.assert_allclose(found / scale, expected / scale, atol=0.015)


def test_a_radial_velocity_needs_a_positive_error(rng):
    stars = made_up_stars(rng, 3).assign(radial_velocity_error=[1.0, 0.0, np.nan])
    assert np.isnan(measured_velocities(stars)[0][:, 2]).tolist() == [False, True, True]
