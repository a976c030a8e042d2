"""The workflow on a catalog in parts."""

import pandas as pd
import pytest

from velmix import analyze

from runs import SMALL, assert_same_table


@pytest.mark.filterwarnings("ignore::velmix.AnalysisWarning")
@pytest.mark.slow
def test_parts_give_one_files_result_and_only_a_changed_one_is_read_again(workspace):
    stars, folder = pd.read_csv(workspace.folder / "stars.csv"), workspace.folder / "my parts"
    folder.mkdir()
    for number in range(5):
        stars[number::5].to_parquet(folder / f"{number}.parquet")
    stars[:9].to_parquet(folder / "repeats.parquet")
    workspace.results = workspace.folder / "results/my parts"
    assert "2,237 stars" in workspace.run("parameters", catalog="my parts")
    assert_same_table(workspace.table(), analyze(stars, **SMALL).parameters)
    assert len(workspace.json("provenance")["inputs"]["catalog"]["parts"]) == 6

    def plan(**settings):
        return workspace.plan("parameters", catalog="my parts", **settings)

    assert plan() == {}
    assert "read_parts" not in plan(bins=4)
    stars[:10].to_parquet(folder / "repeats.parquet")
    assert plan()["read_parts"] == 1
    (folder / "repeats.parquet").unlink()
    assert "read_catalog" in plan() and plan().get("read_parts", 0) <= 1
    (folder / "repeats.parquet").write_text("PAR1")
    assert "repeats.parquet: it is a damaged" in workspace.run(
        "parameters", catalog="my parts", fails=True
    )


@pytest.mark.slow
def test_files_as_the_shell_expands_them(workspace):
    (workspace.folder / "more.csv").write_text((workspace.folder / "stars.csv").read_text())
    assert workspace.plan("more.csv", "parameters", name="both")["read_parts"] == 2
