"""What earlier releases stored still opens and reruns, and their programs still work.

Each folder holds some made-up stars, and what that release wrote for them, less its logs, its
figures and its larger intermediate files. Never write them anew.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import velmix
from velmix import Mixture, open_results
from velmix.settings import ROOT

from runs import assert_same_table

STORED = Path(__file__).with_name("0.1.0")
RESULTS = STORED / "results/stars"
LSR = json.loads((RESULTS / "lsr.json").read_text())
pytestmark = pytest.mark.filterwarnings("ignore::velmix.AnalysisWarning")


def test_the_saved_mixture():
    saved = json.loads((RESULTS / "velocity_map_mixture.json").read_text())
    assert Mixture.load(RESULTS / "velocity_map_mixture.json").means.tolist() == saved["means"]


def test_the_folder_opens_whole():
    result = open_results(RESULTS)
    assert result.to_dict() == LSR
    assert result.warnings == LSR["warnings"]
    assert result.settings["bootstraps"] == 6
    for path in RESULTS.glob("tables/*.csv"):
        assert_same_table(result.tables[path.stem], pd.read_csv(path))
    assert "9.92 +- 0.90" in repr(result)
    assert len(result.figures) == 10
    for name in result.figures:
        assert result.figure(name).axes


def test_the_folder_opens_without_its_intermediate_files(tmp_path):
    shutil.copytree(RESULTS, tmp_path / "stars", ignore=shutil.ignore_patterns("work"))
    result = open_results(tmp_path / "stars")
    assert result.to_dict() == LSR
    for name in ("fig1_parameters", "fig2_lsr"):
        bare, whole = (each.figure(name).axes[0] for each in (result, open_results(RESULTS)))
        assert bare.get_ylim() == pytest.approx(whole.get_ylim())


def test_a_later_format_is_refused(tmp_path):
    shutil.copytree(RESULTS, tmp_path / "stars")
    (tmp_path / "stars/lsr.json").write_text(json.dumps(LSR | {"format_version": 99}))
    with pytest.raises(ValueError, match="upgrade velmix"):
        open_results(tmp_path / "stars")


@pytest.mark.slow
def test_the_settings_rerun_in_place(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    command = [sys.executable, "-m", "velmix.cli", "run", "parameters", "--configfile"]
    printed = subprocess.check_output(
        [*command, "results/stars/settings.yaml"], cwd=tmp_path, text=True, stderr=subprocess.STDOUT
    )
    assert "made with other settings or code" in printed  # the files of the other targets
    name = "results/stars/tables/parameters.csv"
    assert (tmp_path / name).stat().st_mtime > (STORED / name).stat().st_mtime
    old = pd.read_csv(STORED / name)
    new = pd.read_csv(tmp_path / name).drop(columns="color_median")
    errors = old.filter(like="_err").columns
    assert_same_table(new.drop(columns=errors), old.drop(columns=errors))
    # The resamples take another path, and so stop elsewhere within the tolerance.
    pd.testing.assert_frame_equal(new[errors], old[errors], rtol=0.02, atol=1e-4)


SECOND = STORED.with_name("0.2.0")


def test_the_second_releases_folder_opens_whole_and_its_warnings_get_a_code():
    folder = SECOND / "results/stars"
    result, lsr = open_results(folder), json.loads((folder / "lsr.json").read_text())
    assert result.to_dict() == lsr
    assert result.warnings[: len(lsr["warnings"])] == lsr["warnings"]
    assert {warning.code for warning in result.warnings} == {"unknown"}
    assert set(result.tables) == {path.stem for path in folder.glob("*/*.csv")}
    assert len(result.figures) == 13
    assert result.calibration["n"] == len(result.velocity_map.amplitudes) == 2


def assert_prints_what_it_did(folder, moved=(), within=0.0, env=None):
    """The ``moved`` numbers are the corrected analysis's, whose method has since been refined."""
    printed = subprocess.check_output([sys.executable, "program.py"], cwd=folder, env=env)
    found, expected = json.loads(printed), json.loads((folder / "printed.json").read_text())
    assert len(found) > 5
    for key, value in found.items():
        atol = within if key in moved else 0
        np.testing.assert_allclose(value, expected[key], rtol=1e-8, atol=atol, err_msg=key)


@pytest.mark.slow
def test_the_second_releases_program_prints_what_it_did():
    assert_prints_what_it_did(SECOND)


THIRD = STORED.with_name("0.3.0")


def test_the_third_releases_folder_opens_whole():
    folder = THIRD / "results/stars"
    result, lsr = open_results(folder), json.loads((folder / "lsr.json").read_text())
    assert result.to_dict() == lsr
    assert [warning.code for warning in result.warnings] == [
        *lsr["warning_codes"],
        "calibration-sets",
    ]
    for path in folder.glob("*/*.csv"):
        assert_same_table(result.tables[path.stem], pd.read_csv(path))
    assert len(result.figures) == 13
    for name in ("fig1_parameters", "oort"):  # it stored no medians of its bins of age
        assert result.figure(name).axes[-1].get_xlabel() == "age"


@pytest.mark.slow
def test_the_third_releases_program_prints_what_it_did_and_fetches_nothing(tmp_path):
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    assert_prints_what_it_did(THIRD, ("refit", "direct", "gaia"), 0.1, environment)  # errors: 1
    assert not list(tmp_path.glob("velmix/gaia-*"))


FOURTH = STORED.with_name("0.4.0")


@pytest.mark.slow
@pytest.mark.parametrize("question", ["ellipsoids", "populations", "moving_groups"])
def test_the_fourth_releases_questions_open_whole_and_are_answered_alike(question):
    folder = FOURTH / "results/stars"
    stored = getattr(open_results(folder), question)
    record = json.loads((folder / f"{question}.json").read_text())
    assert stored.warnings == record["warnings"] and stored.notices == record["notices"]
    table = pd.read_csv(folder / f"tables/{question}.csv", dtype={"sample": str})
    assert_same_table(
        stored.table.select_dtypes("number"),
        table.select_dtypes("number")[stored.table.select_dtypes("number").columns],
    )
    assert len(stored.members.dropna(how="all")) == 1500
    assert stored.figure().axes and "deluxetable" in stored.to_latex() and "1,500" in repr(stored)

    again = getattr(velmix, question)(**stored.settings | {"catalog": FOURTH / "stars.csv"})
    assert {*table} <= {*again.table} and {*stored.members} <= {*again.members}
    for name in (name for name in table if f"{name}_err" in table):
        moved = (again.table[name] - table[name]) / table[f"{name}_err"]
        assert not (moved.abs() > 0.2).any(), name
        assert again.table[name].isna().equals(table[name].isna())


def test_the_fourth_releases_solar_motion_opens_whole_and_is_found_alike():
    folder = FOURTH / "results/stars"
    stored, lsr = open_results(folder), json.loads((folder / "lsr.json").read_text())
    assert stored.to_dict() == lsr
    assert {path.stem for path in folder.glob("tables/param*.csv")} <= {*stored.tables}
    again = velmix.analyze(**stored.settings | {"catalog": FOURTH / "stars.csv"})
    assert_same_table(again.parameters[stored.parameters.columns], stored.parameters)
    for axis in "UW":
        old, new = (each["corrected"][axis] for each in (lsr, again.to_dict()))
        assert abs(new - old) < 0.2 * lsr["corrected"][f"{axis}_err"]


def python_of(pages):
    return {"\n".join(re.findall(r"```python\n(.*?)```", p.read_text(), re.DOTALL)) for p in pages}


@pytest.mark.slow
@pytest.mark.parametrize("guide", sorted(FOURTH.glob("guides/*")), ids=lambda path: path.stem)
def test_the_fourth_releases_guides_still_run(guide, tmp_path, monkeypatch, public_data):
    """Those that today's manual has word for word are run by tests/docs."""
    if guide.read_text() not in python_of([ROOT / "README.md", *ROOT.glob("docs/**/*.md")]):
        monkeypatch.chdir(tmp_path)
        shutil.copy(public_data("catalogs/gcs_gaia_dr3.csv.gz"), tmp_path)
        exec(guide.read_text(), variables := {})
        assert any(isinstance(value, velmix.Results) for value in variables.values())
