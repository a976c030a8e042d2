"""In other people's workflows, folders and profiles."""

import json
import re
import subprocess
import sys

import pytest

from velmix.settings import ROOT

from runs import SMALL

PARENT = """
shell.prefix("export GREETING=hello; ")

rule all:
    input: "mine.txt"

{module}

rule mine:
    input: "kinematics/results/stars/provenance.json", rules.velmix_parameters.input
    output: "mine.txt"
    params: config=repr(dict(config))
    shell: "echo $GREETING {{params.config:q}} > {{output}}"
"""


@pytest.mark.slow
def test_as_a_module(workspace):
    (module,) = re.findall(r"```text\n(.*?)```", (ROOT / "docs/scale.md").read_text(), re.DOTALL)
    module = re.sub(r"config: \{.*\}", f"config: {SMALL | {'catalog': 'stars.csv'}}", module)
    (workspace.folder / "Snakefile").write_text(PARENT.format(module=module))

    def run(*words):
        command = [sys.executable, "-m", "snakemake", "--cores", "2", *words]
        command += ["--config", "catalog=theirs.fits", "name=theirs"]
        return subprocess.run(command, cwd=workspace.folder, capture_output=True, text=True)

    done = run()
    assert done.returncode == 0, done.stderr
    theirs = (workspace.folder / "mine.txt").read_text()
    assert theirs == "hello {'catalog': 'theirs.fits', 'name': 'theirs'}\n"
    provenance = json.loads(
        (workspace.folder / "kinematics/results/stars/provenance.json").read_text()
    )
    assert provenance["settings"]["catalog"] == "stars.csv"
    assert not (workspace.folder / "results").exists()

    (workspace.folder / "stars.csv").write_text("damaged")
    assert "velmix: error: cannot read stars.csv" in run().stderr


@pytest.mark.slow
def test_another_directory_and_a_profiles_settings(workspace):
    target = "results/stars/work/sample.json"
    workspace.run(target)
    before = {path: path.stat().st_mtime_ns for path in workspace.results.rglob("*")}
    (workspace.folder / "profile").mkdir()
    (workspace.folder / "profile/config.yaml").write_text("config: [min_parallax_snr=30]\ncores: 1")
    printed = workspace.run(target, "--directory", "other", "--profile", "profile")
    sample = json.loads((workspace.folder / "other" / target).read_text())
    assert sample["n_stars"] < 1500
    assert f"{sample['n_stars']:,} stars in 3" in printed
    assert {path: path.stat().st_mtime_ns for path in workspace.results.rglob("*")} == before


def test_a_name_stays_as_it_was_typed(workspace):
    assert "results/007/" in workspace.run("parameters", "--dry-run", snakemake=True, name="007")


def test_the_packaged_slurm_profile_is_found(workspace):
    assert "Group job" in workspace.run("parameters", "--dry-run", "--profile=profiles/slurm")
