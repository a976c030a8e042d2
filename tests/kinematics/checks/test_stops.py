"""What stops a question, and that the remedy which it names gives the right numbers."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from velmix import analyze, ellipsoids, moving_groups, populations

from catalogs import SLIPS, turning_disk
from giants import cluster, giants
from neighbors import of_populations

pytestmark = pytest.mark.filterwarnings("ignore::velmix.AnalysisWarning")
STARS = turning_disk(3000, 200, radial_share=0.6)
QUESTIONS = [analyze, ellipsoids, populations, moving_groups]
VALUES = [f"{kind}_{axis}" for kind in ("mean", "sigma") for axis in "UVW"]


@pytest.fixture(scope="module")
def right():
    return ellipsoids(STARS).table.iloc[0]


def refusal(question, stars, **settings):
    with pytest.raises(ValueError) as raised:
        question(stars, progress=False, **settings)
    return raised.value


def remedy(error, key):
    """The first value that the message gives for this setting."""
    return {key: json.loads(re.search(rf"{key}=(\[.*?\]|{{.*?}})", str(error))[1])}


@pytest.mark.parametrize("code", SLIPS)
@pytest.mark.slow
def test_a_slip_stops_every_question_and_correct_undoes_it(code, right):
    stars = SLIPS[code](STARS)
    errors = [refusal(question, stars) for question in QUESTIONS]
    assert [error.code for error in errors] == [code] * len(QUESTIONS)
    mended = ellipsoids(stars, **remedy(errors[0], "correct"))
    allowed = 2 if code == "rv-mismatch" else 0.1  # in errors. That one loses the radial velocities
    for name in VALUES:
        assert abs(mended.table[name][0] - right[name]) < allowed * right[f"{name}_err"]
    assert mended.settings["correct"] == [code] and code in " ".join(mended.notices)
    assert mended.warnings == []


def test_two_negated_motions_stop_without_radial_velocities():
    stars = SLIPS["pm-signs"](STARS).assign(radial_velocity=np.nan)
    assert {refusal(question, stars).code for question in QUESTIONS} == {"pm-signs"}


def test_a_correction_that_was_not_needed_is_named():
    assert "take it out" in str(refusal(ellipsoids, STARS, correct=["pmra-sign"]))


@pytest.mark.parametrize(
    "scales",
    [
        dict.fromkeys(["parallax", "parallax_error"], 1e-3),
        dict.fromkeys(["pmra", "pmdec", "pmra_error", "pmdec_error"], 1e-3),
    ],
)
def test_wrong_units_stop_and_the_first_guess_mends_them(scales, right):
    stars = STARS.assign(**{name: STARS[name] * scale for name, scale in scales.items()})
    errors = [refusal(question, stars) for question in QUESTIONS]
    assert {error.code for error in errors} == {"units"}
    mended = ellipsoids(stars, **remedy(errors[0], "units")).table.iloc[0]
    assert mended[VALUES].tolist() == pytest.approx(right[VALUES].tolist(), rel=1e-4)


def test_seconds_of_time_are_named_and_mended(right):
    factor = 15_000 * np.cos(np.radians(STARS.dec))
    stars = STARS.assign(pmra=STARS.pmra / factor, pmra_error=STARS.pmra_error / factor)
    assert '"s/yr"' in str(refusal(ellipsoids, stars))
    mended = ellipsoids(stars, units={"pmra": "s/yr"})
    assert mended.table.iloc[0][VALUES].tolist() == pytest.approx(right[VALUES].tolist(), rel=1e-4)


@pytest.mark.parametrize(
    "settings", [{"columns": {"pmra": "-pmra"}}, {"units": {"radial_velocity": "-1 km/s"}}]
)
def test_a_sign_in_a_name_or_a_unit_is_refused(settings):
    assert "correct=" in str(refusal(ellipsoids, STARS, **settings))


@pytest.mark.parametrize("limit", [20, 40, 80])
@pytest.mark.slow
def test_a_cut_on_proper_motion_stops_and_nothing_else_is_blamed(limit):
    stars = turning_disk(8000, 200, radial_share=0.6)
    stars = stars[np.hypot(stars.pmra, stars.pmdec) > limit]
    errors = [refusal(question, stars) for question in QUESTIONS]
    assert {error.code for error in errors} == {"slow-stars-missing"}
    accepted = ellipsoids(stars, **remedy(errors[0], "accept"))
    assert [warning.code for warning in accepted.warnings] == ["slow-stars-missing"]


@pytest.mark.slow
def test_a_wrong_distance_scale_stops_near_and_far():
    near = STARS.assign(parallax=STARS.parallax * 1.25)
    assert {refusal(question, near).code for question in QUESTIONS} == {"distance-scale"}
    far = giants(6000)
    assert refusal(ellipsoids, far.assign(parallax=far.parallax * 1.5)).code == "distance-scale"


@pytest.mark.slow
@pytest.mark.parametrize(
    "stars",
    [
        cluster(),
        pd.concat(cluster(80, toward=(40 * n, 0), seed=n) for n in range(9)).drop(
            columns="source_id"
        ),
        of_populations(2000, (0, 0, 1), radial_share=1),
        of_populations(4551, (0, 0, 1), seed=1038),
        STARS[:12],
    ],
    ids=["a cluster", "nine clusters", "halo stars", "halo stars with a slow fit", "a dozen"],
)
def test_good_stars_are_not_refused(stars):
    assert len(ellipsoids(stars, min_stars=10).members) == len(stars)
    assert populations(stars).members.p_thin.notna().mean() > 0.9


def test_distant_halo_stars_are_not_refused(public_data):
    columns = {"distance": "dist_gr", "distance_error": "dist_gr_unc"}
    columns |= {"radial_velocity": "rv_adop", "radial_velocity_error": "rv_adop_unc"}
    assert ellipsoids(public_data("catalogs/segue_bhb.csv.gz"), columns=columns).warnings == []


def test_a_file_of_gaia_dr3_gets_the_zero_point():
    stars = giants(20_000).assign(ref_epoch=2016.0)
    seen = ellipsoids(stars.assign(parallax=stars.parallax - 0.017), frame="galactocentric")
    true = ellipsoids(stars, frame="galactocentric", parallax_offset=0)
    assert seen.table.mean_phi[0] == pytest.approx(true.table.mean_phi[0], abs=0.01)
    assert "-0.017" in " ".join(seen.notices)


def test_the_corrected_analysis_leads_and_err_is_the_quoted_error():
    result = analyze(turning_disk(8000, 700, lowest=0), bins=5, bootstraps=20, progress=False)
    motion, table = result.to_dict()["corrected"], result.tables["parameters_corrected"]
    assert f"{motion['U']:.2f} +- {motion['U_err']:.2f}" in repr(result)
    shown = result.figure("fig2_lsr").axes[0].texts[0].get_text()
    assert rf"{motion['U']:.2f} \pm {motion['U_err']:.2f}" in shown
    assert (table.mean_x_err >= table.mean_x_sky_err).all()
    variances = result.tables["covariances_corrected"].query("parameter == 'mean_x'").mean_x
    np.testing.assert_allclose(np.sqrt(variances), table.mean_x_err)
