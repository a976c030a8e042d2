"""The target ellipsoids."""

import re
import shutil
import subprocess

import pandas as pd
import pytest

from velmix import ellipsoids, open_results
from velmix.tables import typeset

from runs import Workspace, assert_same_table

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::velmix.AnalysisWarning")]
USUAL = {"bins": 20, "bootstraps": 20, "max_k": 5, "splits": 5}
BY = "{group: each, z: [-.inf, 0, .inf]}"


@pytest.fixture(scope="module")
def done(tmp_path_factory, stars_csv):
    """With over a hundred cells to fit, which is more than one job takes."""
    workspace = Workspace(tmp_path_factory.mktemp("ellipsoids"), stars_csv)
    stars = pd.read_csv(stars_csv).drop(columns="B-V")
    stars["group"] = [f"={number % 51:03}" for number in range(len(stars))]
    stars.to_csv(workspace.folder / "stars.csv", index=False)
    workspace.settings = USUAL | {"by": BY, "min_stars": 10}
    workspace.printed = workspace.run("ellipsoids", **workspace.settings)
    return workspace


def test_it_gives_the_numbers_of_the_function_from_several_jobs(done):
    opened = open_results(done.results)
    direct = ellipsoids(**opened.settings | {"catalog": done.folder / "stars.csv"})
    assert len(list(done.results.glob("logs/fit/ellipsoids/*"))) == 2
    assert_same_table(opened.ellipsoids.table, direct.table)
    assert_same_table(opened.members, direct.members)
    assert opened.warnings == direct.warnings
    assert repr(opened) == repr(direct) and repr(opened) in done.printed
    assert done.table("ellipsoids").group[0] == "'=000"
    assert (done.results / "figures/ellipsoids.png").exists()
    assert not (done.results / "lsr.json").exists()


def test_only_what_a_setting_touches_is_run_again(done):
    assert "Nothing to be done" in done.run("ellipsoids", **done.settings)
    assert done.plan("ellipsoids", **done.settings | {"bins": 3}).keys() == {
        "provenance_for_ellipsoids",
        "ellipsoids",
    }
    plan = done.plan("ellipsoids", **done.settings | {"halo": False})
    assert "split" in plan and "read_catalog_for_ellipsoids" not in plan


def test_the_report_has_the_overview(done):
    done.run("ellipsoids", "--report", "report.html", **done.settings)
    html = (done.folder / "report.html").read_text()
    assert "stars in 102 cells of group, z" in re.search(r"workflow_desc = (.*)", html)[1]
    assert "ellipsoids.png" in html


def test_the_latex_table_is_typeset(done, tmp_path):
    if not shutil.which("kpsewhich") or subprocess.run(["kpsewhich", "aastex631.cls"]).returncode:
        pytest.skip("needs LaTeX with AASTeX")
    (tmp_path / "a.tex").write_text(
        r"\documentclass{aastex631}\begin{document}Text.\input{ellipsoids}\end{document}"
    )
    assert (
        r"Overfull \hbox"
        not in typeset(tmp_path / "a.tex", [done.results / "tables/ellipsoids.tex"])[1]
    )


def test_both_questions_share_a_folder_and_a_bad_column_is_one_line(workspace):
    printed = workspace.run("ellipsoids", fails=True, by="absent")
    assert printed.count("velmix: error") == 1 and "'absent'" in printed
    workspace.run("parameters")
    assert "other settings" not in workspace.run("ellipsoids", by="{color: 3}")
    both = open_results(workspace.results)
    assert len(both.parameters) == len(both.ellipsoids.table) == len(both.tables["ellipsoids"]) == 3
    assert "outdated-files" not in [warning.code for warning in both.warnings]
    assert both.figure("ellipsoids").axes


def test_a_columns_name_stays_text_in_the_report(workspace):
    name, file = "age</script><i>x</i>", workspace.folder / "stars.csv"
    pd.read_csv(file).assign(**{name: lambda stars: stars.index}).to_csv(file, index=False)
    settings = {"bin_by": name, "by": f"['{name}']", "max_k": 1}
    workspace.run("all", "ellipsoids", **settings)
    assert "Nothing to be done" in workspace.run("all", "ellipsoids", **settings)
    workspace.run("all", "ellipsoids", "--report", "report.html", **settings)
    assert "<i>x</i>" not in (workspace.folder / "report.html").read_text()
