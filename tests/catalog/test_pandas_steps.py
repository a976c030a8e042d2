"""A table that velmix returned means the same after pandas, or a file, has dropped its attrs."""

import io

import numpy as np
import pandas as pd
import pyarrow
import pytest
from astropy.table import Table

from velmix import analyze
from velmix.catalog import read_catalog, select_stars
from velmix.kinematics import observe

from catalogs import turning_disk
from helpers import binned
from tap_stars import tap_stars


def ages(table):
    """With columns that would be taken for Gaia's, in a table that was not ours."""
    return pd.DataFrame({"id": table.id, "age": table.id % 7, "bp_rp": 0.8, "Vmag": 3.0})


def through_csv(table):
    return pd.read_csv(io.StringIO(table.to_csv(index=False)))


def as_file(write):
    def step(table):
        write(table, file := io.BytesIO())
        return io.BytesIO(file.getvalue())

    return step


STEPS = {
    "merge": lambda t: t.merge(ages(t)),
    "join": lambda t: t.set_index("id").join(ages(t).set_index("id")),
    "concat": lambda t: pd.concat([t[:900], through_csv(t[900:])]),
    "columns beside": lambda t: pd.concat([t, ages(t).age], axis=1),
    "query": lambda t: t.query("ra > -1"),
    "assign": lambda t: t.assign(age=1.0),
    "some columns": lambda t: t.drop(columns=["ra_error", t.columns[-1]]),
    "CSV": through_csv,
    "CSV file": as_file(lambda t, file: t.to_csv(file)),
    "Parquet file": as_file(lambda t, file: t.to_parquet(file)),
    "astropy": Table.from_pandas,
}


@pytest.fixture(scope="module")
def hip2():
    return read_catalog("hip2")[::6]


@pytest.fixture(scope="module")
def gaia_with_b_v():
    """Nothing but its label says that this color is not BP-RP."""
    return read_catalog(turning_disk(3000, 200, error=0.3))


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("name", ["hip2", "gaia_with_b_v"])
def test_the_same_stars_are_selected(request, name, step):
    table = request.getfixturevalue(name)
    expected, found = select_stars(table), select_stars(STEPS[step](table))
    assert found.id.tolist() == expected.id.tolist()
    assert found.attrs["cuts"] == expected.attrs["cuts"]
    assert found.attrs["color_system"] == "B-V"
    assert not found.attrs["warnings"]


@pytest.mark.slow
def test_a_merge_leaves_the_solar_motion_as_it_was():
    table = read_catalog("hip2")
    merged = analyze(table.merge(ages(table)), bootstraps=20)
    assert merged.parameters.n_stars.sum() == 13_418
    assert merged.to_dict() == analyze(table, bootstraps=20).to_dict()


@pytest.mark.parametrize("offset", [-0.05, "lindegren2021"])
def test_a_zero_point_is_not_subtracted_twice(offset):
    once = select_stars(tap_stars()[:600], parallax_offset=offset, cuts=False)
    twice = select_stars(through_csv(once), parallax_offset=offset, cuts=False)
    np.testing.assert_array_equal(twice.parallax, once.parallax)
    other = select_stars(through_csv(once), parallax_offset=0.01, cuts=False)
    np.testing.assert_allclose(other.parallax, once.parallax + once.parallax_zero_point - 0.01)


def test_selected_stars_can_be_observed_after_a_merge(hip2):
    stars = select_stars(hip2)
    np.testing.assert_array_equal(observe(stars.merge(ages(stars))).values, observe(stars).values)


def test_the_papers_stars_keep_their_velocities_and_bins(public_data):
    stars = select_stars(read_catalog(public_data("lsr_1.sav")))
    shuffled = select_stars(through_csv(stars.sample(frac=1, random_state=0)))
    expected, found = (binned(table) for table in (stars, shuffled))
    np.testing.assert_array_equal(found.observations(7).values, expected.observations(7).values)


def test_row_numbers_do_not_become_ids(gaia):
    halves = [read_catalog(half.drop(columns="source_id")) for half in (gaia[:15], gaia[15:])]
    both = select_stars(through_csv(pd.concat(halves)), cuts=False)
    assert "id" not in both.attrs["columns"]
    assert both.id.tolist() == 2 * list(range(1, 16))


def test_a_table_of_two_surveys_keeps_the_stars_of_both(hip2, gaia_with_b_v):
    joined, each = pd.concat([hip2, gaia_with_b_v]), (hip2, gaia_with_b_v)
    assert len(select_stars(joined)) == sum(len(select_stars(part)) for part in each)
    plain = joined.drop(columns=joined.filter(like="velmix_").columns)
    plain.attrs = {}
    kept = select_stars(plain)
    assert kept.ruwe.isna().sum() > 0.9 * len(select_stars(hip2))
    foreign = gaia_with_b_v.iloc[:, :-1]
    assert (
        "3,000 rows from elsewhere" in select_stars(pd.concat([hip2, foreign])).attrs["notices"][-1]
    )


def test_without_its_label_it_is_judged_by_its_values_and_says_what_it_assumed(hip2):
    found = select_stars(through_csv(hip2.iloc[:, :-1]))
    assert found.id.tolist() == select_stars(hip2).id.tolist()
    assert "taken to be B-V" in found.attrs["notices"][0]


def test_the_label_yields_to_astrometry_that_cannot_be_hipparcos(hip2):
    replaced = through_csv(hip2.assign(parallax_error=0.02, pmra_error=0.02))
    assert not select_stars(replaced).attrs["hipparcos"]


@pytest.mark.parametrize("holder", [pd.DataFrame, Table.from_pandas, pyarrow.table])
def test_select_stars_keeps_the_other_columns(gaia, holder):
    mine = gaia.assign(age=np.arange(30.0), cluster=list("abc") * 10)
    mine.loc[3, "parallax"] = -1
    stars = select_stars(holder(mine), cuts=False)
    assert stars.age.tolist() == mine.age.drop(3).tolist()
    assert stars.cluster.tolist() == mine.cluster.drop(3).tolist()
    assert "source_id" not in stars


def test_columns_of_text_are_kept_across_parts(gaia, tmp_path):
    mine = gaia.assign(cluster=[None] * 10 + ["b", "a"] * 5 + ["c", "b"] * 5)
    for number in range(3):
        mine[10 * number :][:10].to_csv(tmp_path / f"{number}.csv")
    found = read_catalog(tmp_path, keep=["cluster"]).cluster
    assert found.astype(object).fillna("").tolist() == mine.cluster.fillna("").tolist()
