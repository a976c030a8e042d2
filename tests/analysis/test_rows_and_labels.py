"""`members` joins back onto the user's table, and labels stay as the user wrote them."""

import warnings

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.table import QTable
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import velmix
from velmix.catalog.selection import _in_parts

from rows import LABELS, STARS, assert_on_the_right_stars, muddled

QUESTIONS = {
    "analyze": {"bins": 1, "bootstraps": 2, "cuts": ["parallax"]},
    "ellipsoids": {"bootstraps": 2},
    "populations": {"free": "nothing"},
    "moving_groups": {},
    "velocities": {"cuts": ["parallax"]},
    "trends": {"against": {"distance": "linear"}},
}


def ask(stars, **settings):
    with warnings.catch_warnings(action="ignore", category=velmix.AnalysisWarning):
        return velmix.ellipsoids(stars, bootstraps=2, **settings)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::velmix.AnalysisWarning")
@pytest.mark.parametrize("question", QUESTIONS)
@settings(max_examples=3, phases=[Phase.generate])
@given(seed=st.integers(0, 2**32), parts=st.integers(1, 5), early=st.booleans())
def test_members_are_on_the_right_stars(tmp_path_factory, question, seed, parts, early):
    paths = muddled(tmp_path_factory.mktemp("parts"), seed, parts)
    with pytest.MonkeyPatch.context() as patch:
        if early:  # as for parts that are large enough to be cut while they are read
            patch.setattr(_in_parts, "NO_HIPPARCOS", 20)
            patch.setattr(_in_parts, "_SPARED", 2)
        result = getattr(velmix, question)(paths, **QUESTIONS[question])
    assert_on_the_right_stars(
        result, paths, getattr(velmix, question)(STARS, **QUESTIONS[question])
    )


def test_ids_and_cuts_take_ten_bytes_a_row():
    stars = STARS.astype({"source_id": "Int64"}).set_axis(STARS.index[::-1])
    stars.loc[5, "source_id"] = None
    members = ask(stars).members
    pd.testing.assert_series_equal(members.id, stars.source_id, check_names=False)
    assert members.id.nbytes + members.removed_by.cat.codes.nbytes <= 10 * len(stars)
    padded = [f"{number:04}" for number in range(len(STARS))]
    assert ask(STARS.assign(source_id=padded)).members.id.tolist() == padded


def test_text_labels_stay_as_written(tmp_path):
    stars = STARS.assign(group=LABELS * 60)
    stars.to_csv(tmp_path / "a.csv", index=False)
    for table in (stars, tmp_path / "a.csv"):
        for by in ("group", {"group": "each"}):
            assert ask(table, by=by).table.group.tolist() == sorted(LABELS)
    ordered = stars.assign(group=pd.Categorical(stars.group, LABELS))
    assert ask(ordered, by="group").table.group.tolist() == LABELS
    digits = STARS.assign(group=["1", "2"] * 150)
    assert ask(digits, by={"group": "each"}).table.group.tolist() == ["1", "2"]


@pytest.mark.parametrize(
    ("written", "found"),
    [
        (["2", "10", "NA"], [2, 10]),
        (["1.10", "1.1", ""], ["1.1", "1.10"]),
        (["-0.5", "0.25", "-999"], [-0.5, 0.25]),
    ],
)
def test_a_files_labels_are_numbers_if_that_loses_nothing(tmp_path, written, found):
    STARS.assign(group=written * 100).to_csv(tmp_path / "a.csv", index=False)
    assert ask(tmp_path / "a.csv", by={"group": "each"}).table.group.tolist() == found


def test_the_users_own_color_and_id_win():
    stars = STARS.assign(
        color=["red", "blue"] * 150, id=[1, 2, 3] * 100, magnitude=np.arange(300) / 50
    )
    assert ask(stars, by="color").table.color.tolist() == ["blue", "red"]
    result = ask(stars.assign(phot_g_mean_mag=9.0), by={"id": "each", "magnitude": [0, 3, 6]})
    assert result.table.id.tolist() == [1, 1, 2, 2, 3, 3]
    assert result.members.id.tolist() == STARS.source_id.tolist()


def test_edges_units_and_single_precision(tmp_path):
    feh = np.float32([-0.3, -0.1, 0.1] * 100)
    assert ask(STARS.assign(feh=feh), by={"feh": [-0.5, -0.3, 0.1]}).table.n.tolist() == [300]

    table = QTable.from_pandas(STARS)
    table["z"] = np.arange(300.0) * u.pc
    cells = ask(table, by={"z": [0, 0.1, 0.3] * u.kpc}).table
    assert cells[["z_max", "n"]].to_numpy().tolist() == [[100, 100], [300, 200]]
    with pytest.raises(ValueError, match="declares no unit"):
        ask(STARS.assign(z=1.0), by={"z": [0, 100] * u.pc})
    heights = velmix.velocities(STARS).table.z.abs()
    cells = ask(STARS, by={"abs_z": [0, 50, 500] * u.pc}).table
    assert cells.n[0] == pytest.approx((heights < 0.05).sum(), abs=1)

    table["age"] = np.arange(300) / 30 * u.Gyr
    paths = [tmp_path / f"{name}.ecsv" for name in "cab"]
    for number, (path, unit) in enumerate(zip(paths, ("Gyr", "Myr", "yr"), strict=True)):
        part = table[100 * number :][:100]
        part["age"] = part["age"].to(unit)
        part.write(path)
    assert ask(paths, by={"age": [0, 5, 10]}).table.n.tolist() == [150, 150]


def test_columns_that_are_named_like_outputs():
    stars = STARS.assign(age=np.arange(300.0), age_max=[7, 8] * 150, mean_age=1, age_err=3)
    result = ask(stars, by={"age": 2, "age_max": "each", "mean_age": "each", "age_err": "each"})
    assert result.table.age_max.tolist() == [7, 8, 7, 8]
    assert result.table.age_max_.tolist() == [150, 150, 299, 299]
    assert result.draws(2).age_max_.tolist() == [150, 150, 299, 299] * 2
    with pytest.raises(ValueError, match="also a column of the result"):
        ask(STARS.assign(sigma_U=1), by="sigma_U")


def test_a_label_that_starts_with_an_underscore_is_in_the_legend():
    result = ask(STARS.assign(kind=["_old", "new"] * 150), by={"color": 2, "kind": "each"})
    texts = [text.get_text() for text in result.figure("sigma_U").legends[0].texts]
    assert sorted(texts) == ["_old", "new"]
