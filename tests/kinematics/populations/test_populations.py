"""The populations of artificial stars, against what went into them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.stats import norm

from velmix import populations

from neighbors import MEANS, SIGMAS, observed, of_populations

pytestmark = pytest.mark.filterwarnings("ignore::velmix.AnalysisWarning")
GALAXY = {"galcen_distance": 8.2, "galcen_v_sun": [10, 240.25, 7.17], "progress": False}
MIXED = of_populations(400, (0.5, 0.4, 0.1), error=0.3)
PUBLISHED = GALAXY | {"free": "nothing"}
WHOLE = populations(MIXED, **PUBLISHED).members


def codes(result):
    return [warning.code for warning in result.warnings]


def test_precise_stars_get_the_published_odds():
    stars = of_populations(300, (1, 1, 0), error=1e-5, radial_share=1, reach=250)
    stars["radial_velocity_error"] = 1e-4  # so the velocities that were measured count as exact
    found = populations(stars, **PUBLISHED).members
    assert (found[["U", "V", "W"]] - stars.filter(like="true_").to_numpy()[:, 1:]).std().max() < 1
    thin, thick = (
        norm.pdf(found[["U", "V", "W"]], MEANS[k], SIGMAS[k]).prod(axis=1) for k in (0, 1)
    )
    np.testing.assert_allclose(
        found.p_thick / found.p_thin, 0.06 * thick / (0.94 * thin), rtol=1e-4
    )


def test_the_later_template_gives_the_odds_in_its_papers_catalog():
    """HIP 768, 1128, 1746, 1955 and 2194 in Bensby, Feltzing & Oey (2014), to whole km/s."""
    velocities = [[-64, -44, 23], [-44, -68, 8], [-108, -36, -1], [-45, -71, 3], [-49, -45, 45]]
    printed = {
        ("thick", "thin"): [0.284, 0.699, 0.715, 0.987, 1.96],
        ("thick", "halo"): [3390, 2560, 2330, 2300, 2280],
        ("hercules", "thin"): [1.76, 2.04, 0.417, 1.52, 2.17],
    }
    stars = observed(np.array(velocities), np.random.default_rng(0), error=1e-4, radial_share=1)
    found = populations(stars, template="bensby2014", solar_motion=[10, 5.25, 7.17], **PUBLISHED)
    for (one, other), odds in printed.items():
        ours = found.members[f"p_{one}"] / found.members[f"p_{other}"]
        np.testing.assert_allclose(ours, odds, rtol=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("error", "radial_share", "free"), [(0.03, 0, "fractions"), (0.5, 0.5, "nothing")]
)
def test_probabilities_and_velocities_are_calibrated(error, radial_share, free):
    stars = of_populations(150_000, error=error, radial_share=radial_share)
    result = populations(stars, free=free, **GALAXY)
    found = result.members
    bins = pd.cut(found.p_thick, np.linspace(0, 1, 6))
    gaps = ((stars.kind == 1) - found.p_thick).groupby(bins, observed=True).mean()
    assert gaps.abs().max() < 0.04
    for axis in "UVW":
        off = (found[axis] - stars[f"true_{axis}"]) / found[f"{axis}_err"]
        assert off.std() == pytest.approx(1, abs=0.03) and abs(off.mean()) < 0.05
    assert result.warnings == []


@given(st.lists(st.integers(0, 399), min_size=1, max_size=5))
@example([3, 3, 4])
def test_with_nothing_free_a_star_does_not_depend_on_the_others(rows):
    pd.testing.assert_frame_equal(
        populations(MIXED.iloc[rows], **PUBLISHED).members, WHOLE.iloc[rows]
    )


@pytest.mark.parametrize("star", [MIXED.iloc[3], MIXED.iloc[3].to_dict()], ids=["row", "dict"])
def test_one_star_needs_no_table_and_gets_the_published_odds(star):
    alone = populations(star, **GALAXY).members.select_dtypes(float)
    np.testing.assert_allclose(alone, WHOLE[alone.columns].iloc[[3]])


def test_one_error_may_stand_for_all_stars():
    columns = {name: own.to_numpy() for name, own in MIXED.items()} | {"parallax_error": 0.3}
    pd.testing.assert_frame_equal(populations(columns, **PUBLISHED).members, WHOLE)


def test_stars_that_are_not_in_the_templates_shares_get_a_notice():
    assert "the template expects 6%" in " ".join(populations(MIXED, **PUBLISHED).notices)
    for count in (30, 3000):
        assert "expects" not in " ".join(populations(of_populations(count), **PUBLISHED).notices)


def test_fitted_shares_count_a_repeated_star_once():
    twice = pd.concat([MIXED, MIXED[:100]])
    assert populations(twice, free="fractions", **GALAXY).table.n[0] == WHOLE.p_thin.count()
    assert "rows repeat a star" in " ".join(populations(twice, **GALAXY).notices)


@pytest.mark.slow
def test_shares_come_back_within_their_errors():
    stars = of_populations(60_000, (0.8, 0.17, 0.03)).assign(part=np.arange(60_000) % 60)
    table = populations(stars, free="fractions", by={"part": "each"}, **GALAXY).table
    off = (table.fraction - np.tile([0.8, 0.17, 0.03], 60)) / table.fraction_err
    assert (
        off.std() == pytest.approx(1, abs=0.2)
        and off.groupby(table.population).mean().abs().max() < 0.5
    )


def test_a_share_at_zero_gets_poissons_limit():
    result = populations(
        of_populations(1000, (1, 0, 0), radial_share=1), free="fractions", **GALAXY
    )
    halo = result.table.iloc[2]
    assert halo.fraction < 1e-5 and halo.fraction_limit == pytest.approx(3 / 1000, rel=0.1)
    assert 0 < halo.fraction_err < halo.fraction_limit and "(95%)" in repr(result)


def test_other_shapes_come_back_within_their_errors_and_are_flagged():
    sigmas = SIGMAS * [[0.7], [1.1], [1]]
    stars = of_populations(12_000, (0.7, 0.25, 0.05), sigmas=sigmas)
    result = populations(stars, free="all", bootstraps=40, **GALAXY)
    names = ["fraction", *result.table.filter(regex="^(mean|sigma)_.$")]
    truth = np.column_stack([[0.7, 0.25, 0.05], MEANS, sigmas])
    off = (result.table[names] - truth) / result.table[[f"{n}_err" for n in names]].to_numpy()
    assert off.abs().max(axis=None) < 3.5 and np.sqrt((off**2).mean(axis=None)) > 0.5
    assert codes(result) == ["free-shapes"]


def test_templates_far_stars_thin_cells_and_figures():
    own = {
        n: {"fraction": 1, "mean": [0, -20, 0], "sigma": [s] * 3} for n, s in (("a", 20), ("b", 60))
    }
    assert list(populations(MIXED, template=own).members)[1:3] == ["p_a", "p_b"]
    later = populations(MIXED, template="bensby2014")
    assert "p_hercules" in later.members and "(11.1, 12.24, 7.25)" in later.table.frame[0]
    far = populations(of_populations(300, (0.5, 0.5, 0), error=0.005, reach=3000))
    assert codes(far) == ["far-from-template"] and far.table.fraction.isna().all()
    result = populations(MIXED, free="fractions", by={"ra": [0, 5, 200, 360]})
    assert codes(result) == ["thin-cells"]
    assert result.table.fraction[:3].isna().all() and result.members.p_thin.notna().all()
    for name in result.figures:
        assert result.figure(name)._repr_png_().startswith(b"\x89PNG")
    assert "by has no effect" in " ".join(populations(MIXED, by="ra", free="nothing").notices)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"template": "bensby"}, "must be bensby2003 or bensby2014"),
        ({"template": {"a": {"fraction": 1}, "b": {}}}, "a needs just a fraction"),
        ({"free": "shapes"}, "nothing or fractions or all"),
        ({"solar_motion": [1, 2]}, "three speeds"),
    ],
)
def test_mistakes_are_explained(settings, message):
    with pytest.raises(ValueError, match=message):
        populations(MIXED, **settings)


def test_the_real_thick_disk_is_metal_poor(public_data):
    by = {"feh": [-1, -0.5, -0.2, 0.1, 1]}
    table = populations(public_data("catalogs/gcs_gaia_dr3.csv.gz"), free="fractions", by=by).table
    thick = table[table.population == "thick"].fraction
    assert thick.is_monotonic_decreasing and thick.iloc[0] > 0.3 > 0.02 > thick.iloc[-1]


def test_metal_poor_stars_get_their_own_shares_by_default(public_data):
    result = populations(public_data("catalogs/gcs_gaia_dr3.csv.gz"), by={"feh": [-1, -0.5]})
    thick = result.table.set_index("population").loc["thick"]
    assert (thick.fraction, thick.fraction_err) == pytest.approx((0.42, 0.03), abs=0.02)
    assert result.members.p_thick.mean() == pytest.approx(thick.fraction, abs=0.02)
