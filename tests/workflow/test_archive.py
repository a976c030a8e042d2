"""An archive, unpacked in an empty folder, repeats its run."""

import os
import re
import shlex
import subprocess
import sys
import zipfile

import pytest

from velmix.settings import sha256
from velmix.workflow import make_archive


@pytest.mark.slow
def test_an_archive_repeats_its_run(workspace, tmp_path):
    workspace.run("lsr")
    assert "your input files" in make_archive(workspace.results, tmp_path / "run.zip")
    with pytest.raises(ValueError, match="is there already"):
        make_archive(workspace.results, tmp_path / "run.zip")
    with zipfile.ZipFile(tmp_path / "run.zip") as archive:
        archive.extractall(empty := tmp_path / "empty")
    sums = [line.split("  ") for line in (empty / "SHA256SUMS").read_text().splitlines()]
    assert all(sha256(empty / name) == checksum for checksum, name in sums)
    assert {"envs/requirements.txt", "Makefile", "scripts/em.py"} <= {name for _, name in sums}

    (workspace.folder / "stars.csv").write_text("changed")
    with pytest.raises(ValueError, match="is gone or has changed"):
        make_archive(workspace.results, tmp_path / "second.zip")

    # As `make` would, but with the libraries that are installed here.
    (words,) = re.findall(r'make ARGS="(.*)"', (empty / "REPEAT.txt").read_text())
    command = [sys.executable, "-m", "velmix.cli", "run", *shlex.split(words)]
    subprocess.run(
        command, cwd=empty, env=os.environ | {"PYTHONPATH": str(empty / "src")}, check=True
    )
    tables = sorted((empty / "published/tables").iterdir())
    assert len(tables) == 4
    for table in tables:
        assert (empty / "results/stars/tables" / table.name).read_bytes() == table.read_bytes()
