"""Slips that real tables have. In stars.csv.gz the Sun moves at (11, 9, 7.5), and nothing turns."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from velmix import AnalysisWarning, analyze
from velmix.catalog import read_catalog, select_stars

from catalogs import SLIPS, turning_disk
from helpers import diagnosed

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::velmix.AnalysisWarning")]
STARS = pd.read_csv(Path(__file__).with_name("stars.csv.gz"))
RADIAL = ["radial_velocity", "radial_velocity_error"]


def run(stars, **settings):
    return analyze(
        stars, **{"cuts": False, "bins": 10, "bootstraps": 20, "progress": False} | settings
    )


def codes(stars):
    return [found.code for found in diagnosed(select_stars(stars, cuts=False), cuts=False)]


@pytest.fixture(scope="module")
def clean():
    return run(STARS)


def test_a_zero_point_is_reported_and_moves_nothing_else(clean):
    before, after = (
        clean.to_dict(),
        run(STARS.assign(radial_velocity=STARS.radial_velocity - 5)).to_dict(),
    )
    offset = before["radial_velocity_offset"]
    assert abs(offset["value"]) < 3 * offset["err"] < 3
    assert after["radial_velocity_offset"]["value"] == pytest.approx(offset["value"] - 5, abs=0.02)
    assert after["oort"] == pytest.approx(before["oort"], abs=0.1)
    assert after["corrected"] == pytest.approx(before["corrected"], abs=0.02)


def test_a_zero_point_that_cannot_be_told_is_held_and_none_is_null():
    stars = turning_disk(3000, 200, lowest=60, radial_share=1.0)
    patch = run(stars, bins=2)
    assert patch.to_dict()["radial_velocity_offset"] == {"value": 0, "err": None}
    assert "zero point is held at zero" in " ".join(patch.notices)
    none = run(STARS, bins=2, radial_velocities=False)
    assert none.to_dict()["radial_velocity_offset"] == {"value": None, "err": None}
    assert "zero point" not in " ".join(none.notices)


def test_a_bin_without_radial_velocities_has_no_zero_point():
    result = run(
        STARS.assign(radial_velocity=STARS.radial_velocity.where(STARS.bp_rp > 0.8) + 4), bins=4
    )
    assert result.tables["parameters_corrected"].radial_velocity_offset.isna()[0]
    offset = result.to_dict()["radial_velocity_offset"]
    assert offset["value"] == pytest.approx(4, abs=3 * offset["err"])


@pytest.mark.parametrize("code", SLIPS)
def test_each_slip_is_named_and_nothing_else(code):
    assert codes(SLIPS[code](STARS)) == [code]
    if not code.startswith("rv"):
        assert codes(SLIPS[code](STARS.drop(columns=RADIAL))) == [code]


def test_both_proper_motions_negated_are_named_without_radial_velocities_too():
    assert codes(STARS) == []
    negated = STARS.assign(pmra=-STARS.pmra, pmdec=-STARS.pmdec)
    assert codes(negated) == ["pm-signs"]
    assert codes(negated.drop(columns=RADIAL)) == ["pm-signs"]
    result = run(negated.drop(columns=RADIAL), accept=["pm-signs"])
    assert [warning.code for warning in result.warnings] == ["pm-signs"]
    assert result.to_dict()["corrected"]["U"] < -9  # it is not pulled toward the published values


@pytest.mark.parametrize("ids", [True, False])
def test_visits_are_one_star_in_any_order(ids):
    visits = pd.concat([STARS.assign(radial_velocity=np.nan), STARS, STARS], ignore_index=True)
    visits = visits.assign(source_id=visits.index) if ids else visits.drop(columns="source_id")
    one, other = (run(rows, bins=2) for rows in (visits, visits.sample(frac=1, random_state=0)))
    assert one.parameters.equals(other.parameters)
    stars = select_stars(visits, cuts=False)
    assert (len(stars), stars.radial_velocity.count()) == (6000, 3582)
    assert set(stars.radial_velocity_error.dropna()) == set(STARS.radial_velocity_error.dropna())


@given(st.lists(st.floats(-100, 100), min_size=2, max_size=30, unique=True), st.randoms())
def test_radial_velocities_combine_with_their_scatter(values, random):
    random.shuffle(values)
    rows = STARS.iloc[[0] * len(values)].assign(
        source_id=range(len(values)), radial_velocity=values, radial_velocity_error=2.0
    )
    (star,) = select_stars(rows, cuts=False).itertuples()
    assert star.radial_velocity == pytest.approx(np.mean(values), abs=1e-9)
    assert star.radial_velocity_error == pytest.approx(
        max(2, np.std(values, ddof=1)) / np.sqrt(len(values))
    )


def test_a_wide_pair_is_two_stars():
    star = STARS[:1]
    others = [star.assign(dec=star.dec + 4 / 3600), star.assign(pmra=star.pmra + 0.01)]
    assert len(select_stars(pd.concat([star, *others]).assign(source_id=range(3)), cuts=False)) == 3


@pytest.mark.parametrize("load", [lambda table: table, read_catalog])
def test_filled_radial_velocities_are_missing(clean, load):
    result = run(load(STARS).fillna({"radial_velocity": 0.0, "radial_velocity_error": 1.0}))
    assert result.to_dict()["corrected"] == pytest.approx(clean.to_dict()["corrected"], rel=1e-3)
    assert "2,418 values of radial_velocity are exactly 0" in " ".join(result.notices)


@pytest.mark.parametrize(("key", "ours", "fill"), [("bp_rp", "color", 0), ("pmdec", "pmdec", -1)])
def test_other_fills_are_missing(key, ours, fill):
    filled = read_catalog(STARS.assign(**{key: STARS[key].where(STARS.index >= 60, fill)}))
    assert filled[ours].isna().sum() == 60


@pytest.mark.parametrize("step", [0.1, 1, 5, 10, 20])
@pytest.mark.parametrize("share", [1, 0.3])
def test_rounded_values_are_no_fills(step, share):
    keys, some = ["radial_velocity", "pmra"], STARS.index < share * len(STARS)
    rounded = STARS.assign(bp_rp=STARS.bp_rp.round(1))
    rounded.loc[some, keys] = (STARS[keys] / step).round() * step
    assert "fill" not in " ".join(read_catalog(rounded).attrs["notices"])


def test_a_star_with_many_visits_is_no_fill():
    assert read_catalog(STARS.iloc[[*range(6000), *[1] * 200]]).pmra.notna().all()


def test_the_choice_of_v_is_the_users():
    result = analyze("hip2", bootstraps=20, progress=False)
    lsr = result.to_dict()
    with pytest.warns(AnalysisWarning, match="solar_motion\\('jeans'\\)") as issued:
        assert result.solar_motion().y.value == lsr["corrected"]["V"]
    assert [(w.message.args[0].code, w.filename) for w in issued] == [("v-disputed", __file__)]
    with warnings.catch_warnings(action="error"):
        motion = result.solar_motion("jeans").xyz.value.tolist()
        result.solar_motion("corrected")
    assert motion == [lsr["corrected"]["U"], lsr["jeans"]["V"], lsr["corrected"]["W"]]


def test_the_summary_gives_the_numbers_first_and_each_remark_once():
    text = repr(run(STARS, bins=3))
    places = [text.index(word) for word in ("corrected", "baseline", "warning:", "note:")]
    assert places == sorted(places)
    remarks = [line for line in text.splitlines() if line.startswith(("warning:", "note:"))]
    assert len(remarks) == len({*remarks}) and "See also" not in text
