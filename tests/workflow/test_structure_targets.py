"""The targets populations, moving_groups and velocities."""

import pandas as pd
import pytest

import velmix

from runs import assert_same_table

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::velmix.AnalysisWarning")]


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
        pd.testing.assert_frame_equal(stored.members, direct.members, check_dtype=False, atol=1e-6)
        assert stored.warnings == direct.warnings and repr(stored)[:400] in printed
        for name in stored.figures:
            assert (workspace.results / f"figures/{name}.png").exists() and stored.figure(name).axes
    for question in ("populations", "moving_groups"):
        assert len(list(workspace.results.glob(f"logs/fit/{question}/*"))) > 1
    assert "split" not in workspace.plan("moving_groups", **settings | {"free": "all"})
    workspace.run(*questions, "--report", "report.html", **settings)
    report = (workspace.folder / "report.html").read_text()
    assert "by fitted shares" in report and "in U and V" in report
