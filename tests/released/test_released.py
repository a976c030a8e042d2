"""What earlier releases stored still opens and reruns, and their programs still work.

Each folder holds some made-up stars, and what that release wrote for them, less its logs, its
figures and its larger intermediate files. Never write them anew.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from velmix import Mixture, open_results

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


def test_the_settings_rerun_in_place(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    command = [sys.executable, "-m", "velmix.cli", "run", "parameters", "--configfile"]
    printed = subprocess.check_output(
        [*command, "results/stars/settings.yaml"], cwd=tmp_path, text=True, stderr=subprocess.STDOUT
    )
    assert "made with other settings or code" in printed  # the files of the other targets
    name = "results/stars/tables/parameters.csv"
    assert (tmp_path / name).stat().st_mtime > (STORED / name).stat().st_mtime
    new, old = pd.read_csv(tmp_path / name), pd.read_csv(STORED / name)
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


def test_the_second_releases_program_prints_what_it_did():
    printed = json.loads(subprocess.check_output([sys.executable, "program.py"], cwd=SECOND))
    expected = json.loads((SECOND / "printed.json").read_text())
    assert printed.keys() == expected.keys()
    scores, stored = (np.array(each.pop("held out")) for each in (printed, expected))
    # That release stored the bootstraps' error here, and not the larger one that it printed.
    assert printed["corrected"].pop() > expected["corrected"].pop()
    for key, value in expected.items():
        np.testing.assert_allclose(printed[key], value, rtol=1e-8, err_msg=key)
    # Two disks have several maxima, and a processor's rounding decides where a fit ends, in that
    # release too. So those scores hold only within their own standard errors.
    table = pd.read_csv(SECOND / "results/stars/tables/held_out.csv")
    one = table.k.to_numpy() == 1
    np.testing.assert_allclose(scores[one], stored[one], rtol=1e-8)
    np.testing.assert_array_less(abs(scores - stored), table.score_err)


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


def test_the_third_releases_program_prints_what_it_did_and_fetches_nothing(tmp_path):
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "program.py"], cwd=THIRD, env=environment)
    found, expected = json.loads(printed), json.loads((THIRD / "printed.json").read_text())
    assert found.keys() == expected.keys()
    for key, value in expected.items():
        np.testing.assert_allclose(found[key], value, rtol=1e-8, err_msg=key)
    assert not list(tmp_path.glob("velmix/gaia-*"))
