"""The targets populations, moving_groups, velocities, trends and clusters."""

import json

import numpy as np
import pandas as pd
import pytest

import velmix

from open_clusters import Recipe, cluster
from rows import LABELS, STARS, assert_on_the_right_stars, muddled
from runs import assert_same_table

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::velmix.AnalysisWarning")]


def assert_same_members(stored, direct):
    loosely = {"check_dtype": False, "check_categorical": False, "atol": 1e-6}
    pd.testing.assert_frame_equal(stored.members, direct.members, **loosely)


def test_they_give_the_numbers_of_the_functions_and_a_report(workspace):
    settings = {"free": "fractions", "by": "{color: 5}", "solar_motion": "[11, 12, 7]"}
    questions = ("populations", "moving_groups", "velocities")
    printed = workspace.run(*questions, **settings)
    opened = velmix.open_results(workspace.results)
    for question in questions:
        stored = getattr(opened, question)
        direct = getattr(velmix, question)(
            **stored.settings | {"catalog": workspace.folder / "stars.csv"}
        )
        assert_same_table(stored.table, direct.table)
        assert_same_members(stored, direct)
        assert stored.warnings == direct.warnings and repr(stored)[:400] in printed
        for name in stored.figures:
            assert (workspace.results / f"figures/{name}.png").exists() and stored.figure(name).axes
    for question in ("populations", "moving_groups"):
        assert len(list(workspace.results.glob(f"logs/fit/{question}/*"))) > 1
    assert "split" not in workspace.plan("moving_groups", **settings | {"free": "all"})
    workspace.run(*questions, "--report", "report.html", **settings)
    report = (workspace.folder / "report.html").read_text()
    assert "by fitted shares" in report and "in U and V" in report


def test_members_and_labels_stay_as_the_user_gave_them(workspace):
    stars = STARS.assign(**{"=kind": LABELS * 60})
    paths = muddled(workspace.folder, 1, 3, stars)
    template = {
        name: {"fraction": 0.5, "mean": [0, 0, 0], "sigma": [size] * 3}
        for name, size in (("NA", 20), ("_b", 50))
    }
    settings = {"by": {"=kind": "each"}, "template": template, "cuts": ["parallax"], "bins": 1}
    settings |= {"bootstraps": 4, "name": "stars"}
    (workspace.folder / "mine.json").write_text(json.dumps(settings))
    targets = ("parameters", "ellipsoids", "populations", "velocities")
    printed = workspace.run(
        *targets, "--configfile", "mine.json", catalog=f"[{','.join(paths)}]", bins=1
    )
    assert printed.count("rows: 355 were read") == len(targets)
    opened = velmix.open_results(workspace.results)
    assert_on_the_right_stars(opened, paths, velmix.analyze(stars, **settings))
    for question in targets[1:]:
        stored, direct = getattr(opened, question), getattr(velmix, question)(stars, **settings)
        assert_on_the_right_stars(stored, paths, direct)
        if question != "velocities":
            assert_same_table(stored.table, getattr(velmix, question)(paths, **settings).table)
            # In another order the sums round differently, and a fit may stop a step apart.
            pd.testing.assert_frame_equal(
                stored.table, direct.table, rtol=1e-4, atol=1e-5, check_categorical=False
            )
    assert opened.ellipsoids.table["=kind"].tolist() == sorted(LABELS)
    assert (workspace.results / "tables/ellipsoids.csv").read_text().startswith("'=kind,")


def test_trends_and_clusters_give_the_numbers_of_the_functions(workspace):
    rng = np.random.default_rng(0)
    parts = [cluster(Recipe(100 * n, 150, 0.5), rng)[0].assign(name=f"00{n}") for n in (1, 2, 3)]
    pd.concat(parts).to_csv(workspace.folder / "clusters.csv", index=False)
    for question, name, settings in (
        ("trends", "stars", {"against": "{color: linear}", "by": "{distance: 2}"}),
        ("clusters", "clusters", {"by": "name"}),
    ):
        catalog = workspace.folder / f"{name}.csv"
        printed = workspace.run(question, catalog=catalog, **settings)
        stored = getattr(velmix.open_results(folder := workspace.results.with_name(name)), question)
        direct = getattr(velmix, question)(**stored.settings | {"catalog": catalog})
        assert_same_table(stored.table, direct.table)
        assert_same_members(stored, direct)
        pd.testing.assert_frame_equal(stored.draws(2, rng=0), direct.draws(2, rng=0))
        assert repr(stored)[:400] in printed
        first = stored.figures[0]
        assert (folder / f"figures/{first}.txt").read_text() == stored.caption(first) + "\n"
    assert_same_table(stored.tables["profile"], direct.tables["profile"])
    assert len(pd.read_csv(folder / "tables/clusters_profile.csv")) == len(direct.tables["profile"])
