"""Fetching from mocks that have the real services' limits."""

import itertools
import json
import shutil
import signal
import subprocess
import sys
import threading
import time

import pandas as pd
import pytest
from queryparser.adql import ADQLQueryTranslator

from velmix.catalog import fetch_gaia, read_catalog, select_stars
from velmix.catalog.archive import _forecast, _service
from velmix.catalog.archive._limits import SliceWidth
from velmix.settings import resolve

from tap_mock import KEYS, STARS, Archive

WANTED = STARS.query("parallax >= 1000 / 300 and phot_g_mean_mag <= 12")


@pytest.fixture
def archive(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(_service, "RETRY", _service.RETRY.new(total=3, backoff_max=0.05))
    monkeypatch.chdir(tmp_path)
    archive = Archive()
    yield archive
    archive.close()


def fetch(archive):
    return fetch_gaia(resolve({"catalog": "gaia", "tap_url": archive.url}), progress=False)


def assert_whole(folder):
    found = read_catalog(folder).sort_values("id", ignore_index=True)
    pd.testing.assert_frame_equal(found, read_catalog(WANTED))


def once(*faults):
    """Each is a part of a request, and a function that gives the answer to the first such."""
    left = list(faults)

    def fault(request):
        for pair in left:
            if pair[0] in request:
                left.remove(pair)
                return pair[1]()

    return fault


@pytest.mark.slow
def test_esas_time_limit_is_learned_once_and_a_rerun_goes_on(archive):
    archive.widest = 10_000_000
    archive.fault = lambda r: (400, "no") if "POST" in r and len(archive.history) > 22 else None
    with pytest.raises(ValueError, match="refused"):
        fetch(archive)
    aborted, archive.fault = archive.aborted, lambda request: None
    assert_whole(fetch(archive))
    assert 1 <= aborted == archive.aborted <= 2
    assert len(archive.history) < 50 and not archive.jobs


def test_all_of_gaia_takes_few_time_outs():
    widths, done, failures = SliceWidth(1_000_000), 0, 0
    while done < 1_811_709_771:
        if (width := widths.width) > 700_000:
            widths.failed(width, "aborted")
            failures += 1
        else:
            widths.succeeded(width, 300)
            done += width
    assert failures < 0.01 * done / 500_000


def test_a_query_that_always_times_out_is_given_up(archive):
    archive.widest = 0
    with pytest.raises(ValueError, match="even a small slice"):
        fetch(archive)
    assert len(archive.history) < 25


@pytest.mark.slow
def test_aip_takes_one_job_in_its_longest_queue_and_parses_our_adql(archive):
    archive.most_jobs, archive.queues, archive.widest = 1, ["30s", "2h", "5m"], 0
    assert_whole(fetch(archive))
    for job in archive.history[:3]:
        assert "gaia_source" in ADQLQueryTranslator(job["QUERY"]).to_postgresql()


@pytest.mark.parametrize("queues", [["5m", "2h"], ["5m"], []])
@pytest.mark.slow
def test_a_token_gets_its_users_longest_queue(archive, monkeypatch, queues):
    monkeypatch.setenv("VELMIX_TAP_TOKEN", "secret")
    archive.queues, archive.users_queues = ["30s"], queues
    assert_whole(fetch(archive))
    assert {job["QUEUE"] for job in archive.history} == {["30s", *queues][-1]}


def test_dr4_gets_its_own_zero_point_and_flag(archive):
    settings = {"catalog": "gaia", "tap_url": archive.url, "tap_table": "gaiadr4.gaia_source"}
    stars = select_stars(
        fetch_gaia(resolve(settings), progress=False), cuts=["unreliable astrometry"]
    )
    expected = WANTED[WANTED.ra >= 36].set_index("source_id").parallax + 0.05
    pd.testing.assert_series_equal(
        stars.set_index("id").parallax.sort_index(), expected, check_names=False
    )


@pytest.mark.slow
def test_a_longer_time_limit_is_asked_for(archive):
    archive.seconds, archive.widest = 3600, 0
    assert_whole(fetch(archive))


@pytest.mark.slow
def test_a_full_store_and_a_restart_pass(archive):
    full = (500, "Filesystem quota exceeded for user anonymous")
    archive.fault = once(*[("POST /tap/async", lambda: full)] * 6, ("result", archive.jobs.clear))
    assert_whole(fetch(archive))


def test_a_store_that_stays_full_is_not_blamed_on_the_settings(archive):
    full = (500, "Filesystem quota exceeded for user anonymous")
    archive.fault = lambda request: full if request == "POST /tap/async" else None
    with pytest.raises(ValueError, match=r"store of results is full.*Run again later"):
        fetch(archive)


@pytest.mark.parametrize("way", ["password", "file", "token"])
@pytest.mark.slow
def test_a_login_lifts_the_limit_and_goes_nowhere_else(archive, monkeypatch, tmp_path, way):
    (tmp_path / "login").write_text("ada\nsecret\n")
    variables = {
        "password": {"USER": "ada", "PASSWORD": "secret"},
        "file": {"CREDENTIALS": "login"},
        "token": {"TOKEN": "secret"},
    }
    for name, value in variables[way].items():
        monkeypatch.setenv(f"VELMIX_TAP_{name}", value)
    store = Archive()
    archive.widest, archive.password = 0, "secret"
    archive.results_at = store.url.replace("/tap", "/elsewhere")
    assert_whole(folder := fetch(archive))
    store.close()
    kept = "".join(path.read_text() for path in folder.glob("*.json"))
    assert store.seen
    for text in ("secret", "known-user", "Authorization"):
        assert text not in kept + "".join(store.seen)


def test_a_login_that_no_form_took_is_told(archive, monkeypatch, capsys):
    monkeypatch.setenv("VELMIX_TAP_USER", "ada")
    monkeypatch.setenv("VELMIX_TAP_PASSWORD", "secret")
    assert_whole(fetch_gaia(resolve({"catalog": "gaia", "tap_url": archive.url})))
    assert "sent as HTTP's basic login" in capsys.readouterr().err
    assert "Authorization: Basic" in archive.seen[-1]


def test_a_wrong_password_is_not_repeated(archive, monkeypatch):
    monkeypatch.setenv("VELMIX_TAP_USER", "ada")
    monkeypatch.setenv("VELMIX_TAP_PASSWORD", "mistyped")
    archive.password = "secret"
    with pytest.raises(ValueError, match=r"Bad credentials: \*\*\*\). Check your login"):
        fetch(archive)
    with pytest.raises(ValueError, match="tap_url holds a login") as refusal:
        resolve({"tap_url": archive.url.replace("//", "//ada:secret@")})
    assert "secret" not in str(refusal.value)


def test_a_long_fetch_says_so_early(monkeypatch):
    said, clock = [], itertools.count(0, 30)
    monkeypatch.setattr(_forecast.time, "monotonic", lambda: next(clock))
    forecast = _forecast.Forecast(1000 * KEYS, 0, 0, said.append)
    for _ in range(6):
        forecast.add(KEYS, 500, even=True)
    assert said[-2] == "3,000 of about 500,000 stars (65.0 MB); about 8.3 hours left"
    assert "long fetch" in said[-1]


@pytest.mark.slow
def test_ctrl_c_ends_a_stalled_download_and_keeps_the_rest(archive, tmp_path):
    stalled, over = threading.Event(), threading.Event()

    def stall(request):
        if "result" in request and list(tmp_path.glob("cache/velmix/*/slice_*")):
            stalled.set()
            over.wait()

    archive.fault = stall
    command = [sys.executable, "-m", "velmix.cli", "inspect", "gaia", "--config"]
    with subprocess.Popen([*command, f"tap_url={archive.url}"], stderr=subprocess.PIPE) as process:
        assert stalled.wait(60)
        process.send_signal(signal.SIGINT)
        printed = process.communicate(timeout=30)[1].decode()  # the read itself would wait 120 s
    archive.fault = lambda request: None
    over.set()
    assert "interrupted" in printed and "Traceback" not in printed
    kept = {path: path.stat().st_mtime_ns for path in tmp_path.glob("cache/velmix/*/slice_*")}
    assert_whole(fetch(archive))
    assert kept and all(path.stat().st_mtime_ns == stamp for path, stamp in kept.items())
    assert not archive.jobs


@pytest.mark.slow
def test_a_fetch_that_0_3_began_is_finished(archive):
    folder = fetch(archive)
    plan = json.loads((folder / "_plan.json").read_text())
    del plan["pace"]
    (folder / "_plan.json").write_text(json.dumps(plan | {"rows": len(WANTED)}))
    (folder / "_fetched.json").unlink()
    max(folder.glob("slice_*")).unlink()
    archive.history.clear()
    assert_whole(fetch(archive))
    assert not any(">= 0 AND" in job["QUERY"] for job in archive.history)


@pytest.mark.slow
def test_deleting_the_downloads_makes_the_workflow_fetch_anew(archive, workspace):
    settings = {"catalog": "gaia", "tap_url": archive.url, "name": "stars", "cuts": False}
    workspace.run("parameters", **settings)
    assert "Nothing to be done" in workspace.run("parameters", **settings)
    before = workspace.table().n_stars.sum()
    archive.database.execute("DELETE FROM stars WHERE ra > 300")
    shutil.rmtree(workspace.folder / "downloads")
    time.sleep(1)  # the record's date is to the second
    workspace.run("parameters", **settings)
    assert workspace.table().n_stars.sum() == before - (WANTED.ra > 300).sum()
    assert "Nothing to be done" in workspace.run("parameters", **settings)
