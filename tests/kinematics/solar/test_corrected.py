"""The corrected analysis, on stars in a turning disk with noise on their astrometry."""

import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord

from velmix import analyze
from velmix.catalog import read_catalog, select_stars
from velmix.cells import Sun
from velmix.cells.parameters import PARAMETERS
from velmix.kinematics import observe
from velmix.kinematics.solar._jeans import jeans_estimate
from velmix.kinematics.solar.artificial._turning_disk import Galaxy
from velmix.settings import resolve

from catalogs import OTHER_GALAXY, stars_oort, turning_disk
from helpers import binned, diagnosed, model

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::velmix.AnalysisWarning")]


def run(stars, **settings):
    return analyze(stars, **{"bins": 10, "bootstraps": 20, "progress": False} | settings)


def pulls(entry, names, truth):
    return np.array([(entry[n] - t) / entry[f"{n}_err"] for n, t in zip(names, truth, strict=True)])


def warned(result, text):
    return any(text in warning for warning in result.warnings)


@pytest.mark.parametrize("galaxy", [Galaxy(), OTHER_GALAXY], ids=["usual", "other"])
def test_rotation_on_half_the_sky(galaxy):
    result = run(turning_disk(30_000, 350, lowest=0, radial_share=0.2, galaxy=galaxy))
    lsr = result.to_dict()
    assert np.abs(pulls(lsr["corrected"], "UVW", galaxy.solar_motion)).max() < 3.5
    assert np.abs(pulls(lsr["oort"], "ABCK", stars_oort(galaxy))).max() < 3.5
    assert abs(pulls(lsr["baseline"], "U", galaxy.solar_motion[:1])[0]) > 5
    assert result.warnings == []
    assert result.notices[-1].startswith("The baseline differs")
    assert result.solar_motion().x.value == lsr["corrected"]["U"]
    assert lsr["corrected"]["U_sky_err"] == pytest.approx(lsr["corrected"]["U_err"], rel=0.6)


def test_one_bin_and_the_map_allow_for_rotation():
    stars = select_stars(turning_disk(20_000, 600, lowest=0), bins=1)
    result = run(stars, bins=1)
    plain, corrected = (result.tables[f"parameters{s}"].iloc[0] for s in ("", "_corrected"))
    assert abs(corrected.mean_x + 11) < 3.5 * corrected.mean_x_err < abs(plain.mean_x + 11)
    fitted = model().maximize(observe(stars, corrected=True))
    assert fitted.mixture.means[0, 0] == pytest.approx(corrected.mean_x, abs=0.01)


def test_noisy_parallaxes_do_not_shrink_the_velocities():
    noisy = select_stars(turning_disk(400_000, 330, error=0.7), min_parallax_snr=7, bins=1)
    # The same stars and velocities, without the noise.
    exact = read_catalog(turning_disk(400_000, 330, error=1e-6)).loc[noisy.index]

    def variance(stars, corrected):
        return np.trace(
            model().maximize(observe(stars, corrected=corrected)).mixture.covariances[0]
        )

    truth = variance(exact, True)
    assert variance(noisy, False) / truth < 0.93
    assert variance(noisy, True) / truth == pytest.approx(1, abs=0.015)


@pytest.fixture(scope="module")
def clean():
    return turning_disk(12_000, 150, radial_share=1.0, seed=1)


def test_a_clean_sample_draws_no_warning(clean):
    assert run(clean).warnings == []


def test_a_cut_on_proper_motion_is_named(clean):
    with pytest.raises(ValueError, match="proper motions are cut at 40 mas/yr"):
        run(clean[np.hypot(clean.pmra, clean.pmdec) > 40])


def test_a_dominant_cluster_is_named(clean, rng):
    members = pd.concat([clean.iloc[[5]]] * 400).assign(source_id=np.arange(400))
    for name in ("ra", "dec", "pmra", "pmdec"):
        members[name] += rng.normal(0, 1, 400)
    assert warned(run(pd.concat([clean, members]), cuts=False), "One cluster dominates bin")


def test_a_wrong_distance_scale_is_named_and_the_offset_mends_it(clean):
    shifted = clean.assign(parallax=clean.parallax + 1.0)
    with pytest.raises(ValueError, match=r"disagree on the distance scale.*parallax_offset"):
        run(shifted)
    mended, expected = (r.to_dict() for r in (run(shifted, parallax_offset=1), run(clean)))
    assert mended["corrected"] == pytest.approx(expected["corrected"], rel=1e-5)


def findings(stars):
    return " ".join(diagnosed(select_stars(stars)))


@pytest.mark.parametrize("power", [-1, 1])
def test_a_wrong_factor_cos_dec_is_named(clean, power):
    stars = clean.assign(pmra=clean.pmra * np.cos(np.radians(clean.dec)) ** power)
    assert "the factor cos(dec)" in findings(stars.assign(radial_velocity=np.nan))


def test_radial_velocities_of_the_wrong_sign_or_stars_are_named(clean):
    for wrong in (-clean.radial_velocity, np.roll(clean.radial_velocity, 1)):
        assert "The radial velocities seem" in findings(clean.assign(radial_velocity=wrong))


def test_in_one_patch_only_a_gross_distance_scale_is_named():
    stars = turning_disk(100_000, 300, radial_share=1.0, lowest=10)
    toward = SkyCoord(stars.ra.to_numpy(), stars.dec.to_numpy(), unit="deg")
    patch = stars[toward.separation(SkyCoord(291, 44.5, unit="deg")).deg < 30]  # the Sun's way
    assert findings(patch) == ""
    assert "distance scale" in findings(patch.assign(radial_velocity=patch.radial_velocity * 2))


def test_near_stars_hold_the_rotation_and_say_so():
    result = run(turning_disk(3000, 20), bins=3)
    assert result.to_dict()["oort"]["A"] == 15.3
    assert any("held at the values of Bovy (2017)" in text for text in result.notices)


def test_bins_of_age(clean):
    stars = clean.rename(columns={"B-V": "age [Gyr]"}).drop(columns="Vmag")
    result = run(stars, bin_by="age")
    assert result.parameters.age_max.is_monotonic_increasing
    assert result.figure("fig3_vertex_deviation").axes[0].get_xlabel() == "age (Gyr)"
    assert abs(pulls(result.to_dict()["corrected"], "V", [9.0])[0]) < 3.5
    assert any("bins are not of color" in text for text in result.notices)


@pytest.mark.parametrize("by", ["pmra", "radial_velocity", "proper_motion", "parallax", "dec"])
def test_bins_that_follow_the_motion_are_named(clean, by):
    stars = select_stars(clean.assign(proper_motion=np.hypot(clean.pmra, clean.pmdec)), bin_by=by)
    warnings = binned(stars, bin_by=by).description["warnings"]
    assert (f"bins of {by} sort the stars" in " ".join(warnings)) == (by not in ("parallax", "dec"))


def test_the_jeans_equation_by_hand():
    row = dict.fromkeys(PARAMETERS, 0.0) | {"mean_y": -20, "var_xx": 1200, "var_yy": 500}
    table = {name: np.array([value]) for name, value in (row | {"var_zz": 300}).items()}
    table |= {f"sky_{name}": np.tile(column, (1, 12)) for name, column in table.items()}
    table |= {"in_lsr_fit": np.array([True]), "n_stars": 100, "covariance": np.zeros((1, 10, 10))}
    found = jeans_estimate(
        table, Sun(8.2, 0, (11, 235 + 12.24, 7)), resolve({"density_scale_length_err": 0})
    )
    lag = (500 - 1200 + 1200 * 8.2 * (1 / 2.6 + 2 / 14) - (1200 - 300)) / (2 * 235)
    assert found["V"] == pytest.approx(20 - lag)
    assert found["V_err"] == pytest.approx(np.hypot(1200 * 8.2 * 2 * 7 / 14**2, 450) / 470)
