"""Settings that have no effect, and bins that are not what was meant, are named."""

import numpy as np
import pytest

from velmix import analyze
from velmix.catalog import read_catalog, select_stars
from velmix.kinematics.solar import cross_validate, fit_bins, observe
from velmix.settings import resolve

from catalogs import galactic, turning_disk
from helpers import binned

QUICK = {"bins": 4, "bootstraps": 20, "progress": False}
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::velmix.AnalysisWarning")]


@pytest.fixture(scope="module")
def disk():
    return turning_disk(4000, 300)


def idle(notices):
    return [text for text in notices if "no effect" in text]


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize(
    ("settings", "named", "remedy"),
    [
        ({"cuts": False, "min_parallax_snr": 100}, "min_parallax_snr", "Put it in the list cuts"),
        ({"max_distance": 50}, "max_distance", "for the catalog gaia"),
        ({"where": "ra < 9", "max_magnitude": 9}, "max_magnitude and where", "catalog gaia"),
        ({"max_ruwe": 1.2}, "max_ruwe", "has no RUWE"),
        ({"cuts": False, "survey": "hipparcos"}, "survey", "leave cuts out"),
        ({"cuts": ["single"]}, "single", "setting survey"),
        ({"radial_velocities": False}, "radial_velocities", "setting columns"),
        ({"bins": 1, "bin_by": "dec"}, "bin_by", "Raise bins"),
        ({"units": {"hp": "mag"}}, "units", "setting columns"),
        ({"max_k": 2}, "max_k", "include=['best_k']"),
        ({"calibration_sets": 5}, "calibration_sets", "target calibration"),
        ({"map_components": 3}, "map_components", "velocity_map"),
        ({"bootstraps_per_job": 3}, "bootstraps_per_job", "velmix run"),
    ],
)
def test_a_setting_without_effect_is_named_with_its_remedy(disk, settings, named, remedy):
    result = analyze(disk, **QUICK | settings)
    (notice,) = idle(result.notices)
    assert named in notice and remedy in notice
    assert "no effect" in " ".join(repr(result).split())


def test_settings_that_act_get_no_notice(disk):
    settings = {"min_parallax_snr": 20, "max_k": 1, "splits": 2, "cuts": ["parallax"]}
    assert not idle(analyze(disk, include=["best_k"], **QUICK, **settings).notices)


def test_observe_says_that_it_makes_no_cuts(disk, caplog):
    observe(read_catalog(disk), min_parallax_snr=100)
    assert "min_parallax_snr has no effect" in caplog.text


@pytest.mark.parametrize("cuts", [["parallax", "ruwe"], "parallax, RUWE", ("ruwe", "parallax")])
def test_a_list_of_cuts_keeps_the_red_clump(disk, cuts):
    clump = disk.assign(Vmag=0.8 + 5 * np.log10(100 / disk.parallax), ruwe=1.0, **{"B-V": 1.05})
    clump.loc[:9, "ruwe"], clump.loc[10:14, "parallax_error"] = 3.0, 9.0
    assert select_stars(clump).empty
    found = select_stars(clump, cuts=cuts, bins=1)
    assert found.attrs["cuts"][-2:] == [("parallax", 5, 3995), ("ruwe", 10, 3985)]


def test_an_unknown_cut_is_refused():
    with pytest.raises(ValueError, match="Did you mean main sequence"):
        resolve({"cuts": ["mainsequence"]})


def test_bins_of_group_numbers_or_text_point_to_by(disk):
    groups = disk.assign(group=np.arange(len(disk)) % 3, name=["a", "b"] * 2000)
    (warning,) = (
        w for w in analyze(groups, bin_by="group", **QUICK).warnings if w.code == "tied-bins"
    )
    assert "only 3 distinct values" in warning and "by={'group': 'each'}" in warning
    with pytest.raises(ValueError, match=r"holds text.*by='name'"):
        analyze(groups, bin_by="name", **QUICK)


def test_a_skewed_column_is_drawn_at_its_median_and_its_rounding_is_no_tie(disk, rng):
    stars = disk.assign(feh=(0.3 - rng.exponential(0.4, len(disk))).round(2))
    result = analyze(stars, bin_by="feh", cuts=False, **QUICK)
    drawn = result.figure("fig3_vertex_deviation").axes[0].containers[0].lines[0].get_xdata()
    assert drawn.tolist() == [np.median(part) for part in np.split(np.sort(stars.feh), 4)]
    assert drawn.tolist() == result.parameters.feh_median.tolist()
    assert not {"tied-bins", "bins-of-place"} & {*codes(result)}


def test_bins_of_place_say_that_the_trend_is_taken_out(disk):
    x, y, _ = galactic(disk).cartesian.xyz.value / disk.parallax.to_numpy()
    assert "bins-of-place" in codes(
        analyze(disk.assign(R=np.hypot(8.2 - x, y)), bin_by="R", **QUICK)
    )
    assert "bins-of-place" not in codes(analyze(disk, bin_by="parallax", **QUICK))


def test_the_baseline_is_labeled(disk):
    result = analyze(disk, **QUICK)
    assert result.parameters.attrs["analysis"] == "baseline"
    assert "(result.parameters) is the baseline" in repr(result)
    assert result.figure("fig1_parameters").get_suptitle().startswith("corrected")
    assert result.figure("corrected_lsr").get_suptitle().startswith("corrected")


@pytest.mark.parametrize("model", ["baseline", "corrected", "best_k"])
def test_fits_are_labeled_rightly_in_any_order(disk, model):
    settings = resolve({"bins": 8, "max_k": 2, "splits": 2})
    sample = binned(select_stars(disk), bins=8)
    scores = [cross_validate(sample, [0], settings)] if model == "best_k" else []
    usual, turned = (
        fit_bins(sample, model, [0], order, settings, scores) for order in ([0, 1], [1, 0])
    )
    assert turned["index"][:2].tolist() == [1, 0]
    assert turned["mean_x"].tolist() == [*usual["mean_x"][1::-1], *usual["mean_x"][2:]]
