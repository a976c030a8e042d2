"""The ellipsoids of artificial giants and clusters, against what went into them."""

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import Galactocentric, SkyCoord
from scipy.stats import norm

from velmix import ellipsoids
from velmix._basics.arrays import evenly
from velmix.catalog import load_catalog, select
from velmix.cells import Binning, _disk_and_halo, place_stars
from velmix.kinematics.ellipsoids import QUESTION, _fitting
from velmix.settings import resolve

from catalogs import SLIPS, turning_disk
from giants import CELLS, VALUES, cluster, field, giants, misses, with_distances

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::velmix.AnalysisWarning")]
COARSE = {"R": [5, 6, 7, 8, 9], "z": [-0.75, -0.25, 0, 0.25, 0.75]}


def run(stars, **settings):
    return ellipsoids(stars, progress=False, **settings)


def codes(result):
    return [warning.code for warning in result.warnings]


def pulls(table, names, truth):
    return ((table[names] - truth) / table[[f"{name}_err" for name in names]].to_numpy()).to_numpy()


@pytest.fixture(scope="module")
def disk():
    return giants(200_000)


@pytest.mark.parametrize(
    ("change", "settings", "limits"),
    [
        (lambda s: s, {"min_parallax_snr": 5}, (0.8, 1.5, 1.0)),
        (lambda s: s, {"min_parallax_snr": 5, "radial_velocities": False}, (1.0, 2.4, 1.2)),
        (lambda s: with_distances(s, 0.12), {}, (1.0, 2.4, 1.2)),
    ],
    ids=["all", "no radial velocities", "distances"],
)
@pytest.mark.long
def test_a_million_giants(change, settings, limits):
    off = misses(run(change(giants(1_000_000)), by=CELLS, **settings).table)
    np.testing.assert_array_less(off, np.repeat(limits, [3, 3, 1]))


def test_distant_giants_give_the_true_field_and_only_the_zero_point_is_in_diagnostic(disk):
    result = run(disk, by=COARSE, min_parallax_snr=5)
    off = pulls(result.table, VALUES, field(result.table.R, result.table.z))
    assert np.sqrt(np.mean(off**2)) == pytest.approx(1, abs=0.25)  # of 112 values: 3.5 sigma
    assert codes(result) == ["zero-point"]
    assert result.table.frame[0].startswith("Galactocentric")


def test_the_zero_points_effect_is_as_it_is_said_to_be(disk):
    by = {"R": [5, 6]}
    plain, shifted = (run(disk, by=by, parallax_offset=offset) for offset in (0, -0.02))
    said = float(plain.warnings[0].partition("up to ")[2].split()[0])
    assert said == pytest.approx(abs(shifted.table.mean_phi[0] - plain.table.mean_phi[0]), rel=0.35)
    assert not shifted.warnings and "remain after parallax_offset" in " ".join(shifted.notices)


def paired(noisy, exact):
    """The same stars and velocities, so that only the noise makes a difference."""
    found = run(noisy, frame="galactocentric", cuts=False).table
    truth = run(exact.loc[noisy.index], frame="galactocentric", cuts=False).table
    return (found[VALUES] - truth[VALUES]).iloc[0], truth[VALUES].iloc[0]


def test_the_noisiest_parallaxes_bias_no_mean_and_sigmas_by_the_documented_limit():
    noisy, exact = (giants(150_000, noise=noise) for noise in (3.0, 1e-3))
    off, true = paired(
        noisy[noisy.parallax.between(5 * noisy.parallax_error, 9 * noisy.parallax_error)], exact
    )
    assert abs(off.mean_phi) < 0.4  # 1 / parallax is off by 4% in distance here, and 2 km/s
    assert (abs(off[VALUES[3:6]] / true[VALUES[3:6]]) < 0.025).all()  # see docs/method.md


def test_a_posteriors_prior_is_not_applied_twice(disk):
    """The true distances are draws from the posteriors, as those of a right prior are."""
    exact, rng = disk[:60_000], np.random.default_rng(1)
    near = exact[exact.true_distance.between(1500, 3500)]
    median = near.true_distance * rng.lognormal(0, 0.15, len(near))
    grid = np.linspace(-4, 4, 161)
    prior = np.histogram(np.log(near.true_distance), 30, density=True)
    logs = np.log(median.to_numpy())[:, None] + 0.15 * grid
    chance = norm.pdf(grid) * np.interp(logs, (prior[1][1:] + prior[1][:-1]) / 2, prior[0], 0, 0)
    below = np.cumsum(chance + 1e-300, axis=1) / (chance + 1e-300).sum(axis=1, keepdims=True)
    low, middle, high = (
        np.exp([np.interp(share, cdf, own) for cdf, own in zip(below, logs, strict=True)])
        for share in (0.1587, 0.5, 0.8413)
    )
    table = with_distances(near, 0).drop(columns=["distance", "distance_error"])
    table = table.assign(r_med_geo=middle, r_lo_geo=low, r_hi_geo=high)
    nearest = middle < 1900  # a second prior would push these outward
    ratios = {}
    for kind in ("auto", "measured"):
        settings = QUESTION.own_settings(resolve({"distance_kind": kind, "cuts": False}))
        stars = select(load_catalog(table, settings, False), settings)
        placed = place_stars(stars, Binning({}), settings)
        ratio = (
            placed.inputs["expected_parallax"]
            * near.true_distance.to_numpy()[stars.input_rows]
            / 1000
        )
        ratios[kind] = 1 / np.mean(1 / ratio[nearest[stars.input_rows]])
    assert ratios["auto"] == pytest.approx(1, abs=0.005)
    assert abs(ratios["measured"] - 1) > 0.015
    assert "no prior is applied" in " ".join(run(table[:500]).notices)


@pytest.mark.parametrize("ratio", [5, 8, 15])
def test_a_posteriors_mode_is_not_taken_for_its_median(disk, ratio):
    """The posterior is that of Bailer-Jones et al. (2018), with a length scale of 1.35 kpc."""
    distance = np.linspace(200, 20_000, 200_000)
    density = distance**2 * np.exp(-distance / 1350) * norm.pdf(1000 / distance, 1, 1 / ratio)
    order = np.argsort(-density)
    inside = distance[order[np.cumsum(density[order]) < 0.6827 * density.sum()]]
    table = with_distances(disk[:30], 0).drop(columns=["distance", "distance_error"])
    table = table.assign(r_est=inside[0], r_lo=inside.min(), r_hi=inside.max())
    settings = QUESTION.own_settings(resolve({"cuts": False}))
    stars = select(load_catalog(table, settings, False), settings)
    found = place_stars(stars, Binning({}), settings).inputs["expected_parallax"]
    truth = np.average(1000 / distance, weights=density)
    as_percentiles = (1000 / inside.min() + 1000 / inside.max()) / 2
    assert np.abs(found - truth).max() < 0.25 * abs(as_percentiles - truth)  # as the manual says


def test_the_sandwich_agrees_with_bootstraps(disk, monkeypatch):
    stars = disk[:2500].assign(radial_velocity=disk.radial_velocity[::2])
    sandwich = run(stars, frame="galactocentric").table.filter(like="_err")
    monkeypatch.setattr(_fitting, "SANDWICH_FROM", 10**9)
    bootstraps = run(stars, frame="galactocentric", bootstraps=500).table.filter(like="_err")
    np.testing.assert_allclose(sandwich, bootstraps, rtol=0.13)  # 500 resamples: 4 sigma


def test_a_wide_heliocentric_cell_has_its_stars_mean_and_no_rotation_in_its_dispersion():
    stars = giants(3000, noise=1e-3).query("~is_halo")
    sky = SkyCoord(
        *(stars.ra.to_numpy() * u.deg, stars.dec.to_numpy() * u.deg),
        stars.true_distance.to_numpy() * u.pc,
        pm_ra_cosdec=stars.pmra.to_numpy() * u.mas / u.yr,
        pm_dec=stars.pmdec.to_numpy() * u.mas / u.yr,
        radial_velocity=stars.radial_velocity.to_numpy() * u.km / u.s,
    )
    velocities = sky.galactic.velocity.d_xyz.to_value("km/s")
    result = run(stars, halo=False)
    found = result.table.filter(regex="^(mean|sigma)_[UVW]$").iloc[0]
    errors = result.table.filter(regex="^mean_[UVW]_err$").iloc[0].to_numpy(float)
    np.testing.assert_array_less(np.abs(found[:3].to_numpy() - velocities.mean(axis=1)), errors)
    local = run(stars, halo=False, frame="galactocentric").table.iloc[0]
    assert velocities[0].std() > 1.5 * local.sigma_R
    assert np.linalg.norm(found[3:]) == pytest.approx(
        np.linalg.norm(local[["sigma_R", "sigma_phi", "sigma_z"]].astype(float)), rel=0.01
    )
    assert result.table.halo_fraction[0] == 0 and "rotation" in " ".join(result.notices)


def test_the_sun_can_be_set_and_places_are_astropys():
    sun = Galactocentric(
        galcen_distance=8.5 * u.kpc, z_sun=-60 * u.pc, galcen_v_sun=[9, 260, 4] * u.km / u.s
    )
    stars = giants(4000, noise=1e-3, sun=sun)
    x, y, z = (
        SkyCoord(
            stars.ra.to_numpy() * u.deg,
            stars.dec.to_numpy() * u.deg,
            stars.true_distance.to_numpy() * u.pc,
        )
        .transform_to(sun)
        .cartesian.xyz.to_value("kpc")
    )
    result = run(stars, by={"R": 1, "z": 1, "phi": 1}, frame=sun)
    places = np.median([np.hypot(x, y), z, np.degrees(np.arctan2(y, -x))], axis=1)
    np.testing.assert_allclose(result.table[["R", "z", "phi"]].iloc[0], places, atol=2e-3)
    true = field(np.hypot(x, y), z)[VALUES[:3]].mean()
    assert np.abs(pulls(result.table, VALUES[:3], true)).max() < 3.5
    plain = run(
        stars,
        by={"R": 1, "z": 1, "phi": 1},
        galcen_distance=8.5,
        z_sun=-60,
        galcen_v_sun=[9, 260, 4],
    )
    pd.testing.assert_frame_equal(plain.table, result.table)


def test_rotation_biases_no_mean_without_radial_velocities_and_near_stars_get_no_warning(disk):
    seen, blind = (run(disk[:30_000], radial_velocities=known).table for known in (True, False))
    for name in ("mean_U", "mean_V"):
        assert blind[name][0] == pytest.approx(seen[name][0], abs=3 * blind[f"{name}_err"][0])
    assert run(turning_disk(5000, 100, radial_share=0.5), by={"color": 3}).warnings == []


def test_clusters_get_their_means_and_dispersions_with_errors_that_cover():
    parts = [
        cluster(300, seed=n).assign(name=f"c{n}", source_id=np.arange(300) + 300 * n)
        for n in range(30)
    ]
    result = run(pd.concat(parts), by="name")
    names = [f"{kind}_{axis}" for kind in ("mean", "sigma") for axis in "UVW"]
    off = pulls(result.table, names, [-14, -25, -7, 0.5, 0.5, 0.5])
    assert np.abs(off.mean(axis=0)).max() < 0.7  # 30 clusters: nearly 4 sigma
    assert off.std() == pytest.approx(1, abs=0.2)
    assert result.warnings == []


def test_without_radial_velocities_the_line_of_sight_is_a_gap():
    result = run(cluster(toward=(90, 0)), radial_velocities=False)
    cell = result.table.iloc[0]
    assert cell[["mean_V", "mean_V_err", "sigma_V", "sigma_V_err", "vertex"]].isna().all()
    assert [cell.mean_U, cell.sigma_U, cell.sigma_W] == pytest.approx([-14, 0.5, 0.5], abs=0.08)
    assert codes(result) == ["unconstrained"] and "line of sight" in result.warnings[0]


def test_a_dispersion_below_the_noise_is_a_gap():
    result = run(cluster(60, dispersion=0.01))
    assert result.table[["sigma_U", "sigma_V"]].isna().all(axis=None)
    assert result.table.mean_U[0] == pytest.approx(-14, abs=0.15)
    assert "cannot be told from the noise" in result.warnings[0]


@pytest.mark.parametrize("slip", ["pm-swapped", "pmra-sign", "rv-sign", "rv-galactocentric"])
def test_slips_are_named_for_distant_stars_too(disk, slip):
    with pytest.raises(ValueError, match=rf'correct=\["{slip}"\]'):
        run(SLIPS[slip](disk[:4000]), frame="galactocentric")


def test_cells_of_a_velocity_are_named():
    with pytest.raises(ValueError, match="bins-of-motion"):
        run(turning_disk(3000, 100), by={"pmra": 4})


def test_a_far_cells_values_do_not_hang_on_the_stars_of_its_pilot_fit(monkeypatch):
    stars, names = with_distances(giants(200_000), 0.24), ["mean_phi", "sigma_R", "sigma_phi"]
    tables = []
    for first in range(4):

        def shifted(count, most, first=first):
            return slice(first, None, evenly(count, most).step)

        monkeypatch.setattr(_disk_and_halo, "evenly", shifted)
        tables.append(run(stars, by={"R": [5, 6.5]}).table.iloc[0])
    for name in names:
        assert np.std([own[name] for own in tables], ddof=1) < 0.2 * tables[0][f"{name}_err"]
