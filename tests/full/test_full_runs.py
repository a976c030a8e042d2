"""The analyses at full size, and the ways to install velmix.

`.ci/run` runs these, and `make test` does not. They work on a fresh clone of the last commit,
and install its dependencies with pip.
"""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tarfile
import time
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table

from velmix import Mixture
from velmix.kinematics import CELL_QUESTIONS
from velmix.kinematics.solar import shown_error
from velmix.settings import ROOT

from giants import giants
from helpers import assert_matches_expected_bins
from runs import write_stars
from tap_mock import Archive


def run(folder, *command, env=None):
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def read(folder, name):
    return json.loads((folder / f"{name}.json").read_text())


def triple(result, suffix=""):
    return np.array([result[f"{name}{suffix}"] for name in "UVW"])


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """After a `make` that was killed while it installed, and one that then finished."""
    folder = tmp_path_factory.mktemp("clone")
    run(folder, "git", "clone", "--quiet", ROOT, ".")
    first = subprocess.Popen(["make"], cwd=folder, start_new_session=True)
    while not any(folder.glob(".venv/lib/*/site-packages/numpy")):
        assert first.poll() is None
        time.sleep(0.05)
    os.killpg(first.pid, signal.SIGKILL)
    first.wait()
    printed = run(folder, "make")
    assert "The Sun's motion" in printed
    assert "results/hip2/figures" in printed
    return folder


def velmix(clone, *words):
    return run(clone, clone / ".venv/bin/velmix", "run", *words)


def check_default_run(results):
    assert pd.read_csv(results / "sample/selection.csv").remaining.iloc[-1] == 13_418
    assert_matches_expected_bins(pd.read_csv(results / "tables/parameters.csv"), "hip2")
    lsr = read(results, "lsr")
    assert lsr["warnings"] == []
    np.testing.assert_allclose(triple(lsr["baseline"]), [10.05, 4.67, 6.68], atol=0.2)
    # With 100 bootstraps behind each bin's weight, the errors move by about 10% with the seed.
    np.testing.assert_allclose(triple(lsr["baseline"], "_err"), [0.35, 0.75, 0.10], rtol=0.3)
    np.testing.assert_allclose(triple(lsr["wide_halo"]), triple(lsr["baseline"]), atol=0.05)
    # An independent sketch found that the parallax noise lowers U by 0.16 and W by 0.12.
    shift = triple(lsr["corrected"]) - triple(lsr["baseline"])
    assert shift[2] == pytest.approx(0.12, abs=0.05)
    assert 0.1 < shift[0] < 0.35  # the rotation, which that sketch left in, moves U as well
    assert lsr["jeans"]["V"] == pytest.approx(9.6, abs=0.2)
    offsets = triple(lsr["fake"]) - triple(lsr["fake_truth"])
    assert (np.abs(offsets) < 3 * triple(lsr["fake"], "_err")).all()


def test_default_run(clone):
    check_default_run(clone / "results/hip2")
    assert "Nothing to be done" in run(clone, clone / ".venv/bin/snakemake", "--cores", "2")
    lsr = read(clone / "results/hip2", "lsr")
    for entry in (lsr["baseline"], lsr["corrected"]):
        quoted = " | ".join(f"{entry[name]:.2f} ± {shown_error(entry, name):.2f}" for name in "UVW")
        assert quoted in (clone / "README.md").read_text()


def test_plain_em_agrees_with_the_engine_on_the_real_stars(clone):
    velmix(clone, "hip2", "lsr", "--config", "fitter=plain", "bootstraps=20", "name=plain")
    plain, engine = (
        pd.read_csv(clone / f"results/{n}/tables/parameters.csv") for n in ("plain", "hip2")
    )
    means = ["mean_x", "mean_y", "mean_z"]
    np.testing.assert_allclose(plain[means], engine[means], atol=0.01)


def test_snakemakes_own_archive_has_the_source_and_the_pins(clone):
    run(clone, clone / ".venv/bin/snakemake", "--archive", "source.tar.gz")
    with tarfile.open(clone / "source.tar.gz") as archive:
        assert {"Snakefile", "envs/requirements.txt"} <= {*archive.getnames()}


def test_velocity_map_shows_the_moving_groups(clone):
    velmix(clone, "hip2", "velocity_map")
    means = Mixture.load(clone / "results/hip2/velocity_map_mixture.json").means[:, :2]
    for group in ((-40, -19), (-12, -22), (9, 4)):
        assert np.linalg.norm(means - group, axis=1).min() < 5  # km/s: about a group's own width
    scores = read(clone / "results/hip2", "velocity_map")["held_out_log_likelihood"]
    assert scores["gain"] > 5 * scores["gain_err"]


def test_calibration_finds_no_bias(clone):
    velmix(clone, "hip2", "calibration", "--config", "calibration_sets=60")
    calibration = read(clone / "results/hip2", "calibration")
    for part in (calibration, calibration["corrected"]):
        assert part["n"] == 60
        assert (np.abs(triple(part["bias"])) < 3 * triple(part["bias_error"])).all()
        assert 0.58 < triple(part["coverage"]).mean() < 0.85  # 68 to 75%, and three times the noise
    for share in calibration["parameters"]["coverage"].values():
        assert 0.61 < share < 0.73  # 1,200 trials each; the halo fraction is not quite Gaussian


def test_reproduction_paper_and_report(clone, public_data):
    public_data("lsr_1.sav")
    velmix(clone, "hogg2005", "all", "paper")
    results = clone / "results/hogg2005"
    assert_matches_expected_bins(pd.read_csv(results / "tables/parameters.csv"), "hogg2005")
    np.testing.assert_allclose(
        triple(read(results, "lsr")["baseline"]), [10.08, 4.22, 6.64], atol=0.2
    )
    table = pd.read_csv(results / "tables/reproduction.csv")
    plain = table.ours[table.group.str.startswith("plain EM")]
    assert len(plain) >= 1 and (plain < 1e-6).all()
    (var_xx,) = table.query("group == 'Table 1' and quantity == 'var_xx'").itertuples()
    assert "halo_fraction" in var_xx.note
    assert f"${round(var_xx.fitted)} " in (results / "tables/table1.tex").read_text()
    assert not re.search("undefined|Overfull|Rerun", (results / "work/paper.log").read_text())
    velmix(clone, "hogg2005", "all", "paper", "--report", "report.html")
    assert "reproduction.csv" in (clone / "report.html").read_text()


def test_gaia(clone, public_data):
    assert "V is unreliable" in velmix(clone, public_data("catalogs/gaia_dr3_100pc.vot"))
    results = clone / "results/gaia_dr3_100pc"
    assert 0.65 < read(results, "radial_velocities")["coverage_68"] < 0.72
    assert "V is unreliable" in read(results, "lsr")["warnings"][0]


def test_hipparcos_1997(clone, public_data):
    assert "Too few stars" in velmix(clone, public_data("catalogs/hip_main_bright.dat.gz"))
    baseline = read(clone / "results/hip_main_bright", "lsr")["baseline"]
    assert (np.abs(triple(baseline) - [10.05, 4.67, 6.68]) < 3 * triple(baseline, "_err")).all()


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_elsewhere_and_not_activated(clone, tmp_path, source, public_data):
    public_data("lsr_1.sav")
    requirement = f"git+{clone.as_uri()}"
    if source == "wheel":
        run(clone, sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path)
        (requirement,) = tmp_path.glob("*.whl")
    run(tmp_path, sys.executable, "-m", "venv", "env")
    pins = ("--constraint", clone / "envs/requirements.txt")
    run(tmp_path, tmp_path / "env/bin/python", "-m", "pip", "install", *pins, requirement)
    (empty := tmp_path / "an empty folder").mkdir()
    bare = {"PATH": "/usr/bin:/bin", "HOME": os.environ["HOME"]}
    velmix = tmp_path / "env/bin/velmix"
    run(empty, velmix, "run", "hip2", "parameters", "--cores", "2", env=bare)
    assert_matches_expected_bins(pd.read_csv(empty / "results/hip2/tables/parameters.csv"), "hip2")
    if source == "wheel":
        run(empty, velmix, "archive", "results/hip2", env=bare)
        with zipfile.ZipFile(empty / "hip2.zip") as archive:
            assert {"Makefile", "pyproject.toml", "src/velmix/__init__.py"} <= {*archive.namelist()}
        run_the_manuals_commands(velmix, tmp_path / "commands", bare)


def run_the_manuals_commands(velmix, folder, env):
    """Each on files of the names that it uses, with few bins and bootstraps.

    Those for the solar motion stop at its table of parameters, since the figures take most of the
    time. A mock stands in for the Gaia archive. test_slurm.py has the commands for a cluster.
    """
    pages = "".join(page.read_text() for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md")))
    lines = "".join(re.findall(r"```sh\n(.*?)```", pages, re.DOTALL)).splitlines()
    commands = [shlex.split(line, comments=True) for line in lines if line.startswith("velmix ")]
    commands = [words[1:] for words in commands if "--profile" not in words]
    assert len(commands) > 10

    folder.mkdir()
    data = Path(os.environ["VELMIX_DATA"])
    (folder / "mine.mplstyle").write_text("font.size: 10\n")
    stars = pd.read_csv(write_stars(folder / "stars.csv")).iloc[:, :-1]  # without our label
    Table.from_pandas(stars).write(folder / "stars.fits")
    Table.from_pandas(giants(20_000)).write(folder / "giants.fits")
    arcsec = {name: stars[name] / 1000 for name in ("parallax", "parallax_error")}
    mine = stars.assign(**arcsec).rename(columns={"parallax": "varpi", "B-V": "BmV"})
    mine.to_csv(folder / "mine.csv", index=False)

    env = env | {"VELMIX_DATA": str(data)}
    env |= {"XDG_CACHE_HOME": str(folder / "cache"), "no_proxy": "127.0.0.1"}
    with closing(Archive()) as archive:
        for words in commands:
            settings = ["bins=3", "bootstraps=4", "max_k=1", "splits=2"]
            settings += [f"tap_url={archive.url}"] if "gaia" in words else []
            if words[0] == "run" and {*words}.isdisjoint({"lsr", *CELL_QUESTIONS}):
                words.insert(2, "parameters")
            if words[0] == "archive":  # the other commands have left files of other settings there
                shutil.rmtree(folder / words[1])
                run(folder, velmix, "run", "hip2", "parameters", "--config", *settings, env=env)
            words += [] if words[0] == "archive" else ["--config", *settings]
            expected = {"run": "Tables:  results/", "inspect": "remaining", "archive": ".zip"}
            assert expected[words[0]] in run(folder, velmix, *words, env=env), words
