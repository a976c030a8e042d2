"""The analysis from Python."""

import os
import pickle
import sys

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
import yaml
from astropy.coordinates import ICRS, LSR
from astropy.table import QTable, Table

from velmix import AnalysisWarning, analyze, open_results
from velmix._basics import progress as _progress
from velmix.catalog import read_catalog, select_stars
from velmix.kinematics import observe
from velmix.kinematics.solar import _observe

from runs import assert_same_record

QUICK = {"bins": 3, "bootstraps": 20}
pytestmark = pytest.mark.filterwarnings("ignore::velmix.AnalysisWarning")


@pytest.fixture(scope="module")
def result(stars_csv):
    with pytest.warns(AnalysisWarning, match="Only 3 bins") as issued:
        result = analyze(stars_csv, **QUICK)
    assert issued[0].filename == __file__
    return result


def with_units(path, kind):
    """Other units, and a masked row whose hidden values would be fitted."""
    frame = pd.read_csv(path)
    table = Table.from_pandas(pd.concat([frame, frame[:1].assign(id=0, ra=1.0)]))
    table = Table(table, masked=True)
    table["pmra"].mask[-1] = True
    for name, ours, theirs in (("parallax", u.mas, u.arcsec), ("dec", u.deg, u.rad)):
        table[name] = table[name] * ours.to(theirs)
        table[name].unit = theirs
    table["parallax_error"].unit = u.mas
    return kind(table)


@pytest.mark.parametrize(
    "load",
    [
        str,
        pd.read_csv,
        lambda path: pd.read_csv(path, index_col="id").convert_dtypes(),
        read_catalog,
        lambda path: select_stars(read_catalog(path)),
        lambda path: with_units(path, Table),
        lambda path: with_units(path, QTable),
    ],
    ids=["text", "frame", "nullable", "read", "selected", "Table", "QTable"],
)
def test_every_kind_of_catalog_gives_the_same_and_writes_nothing(
    result, stars_csv, tmp_path, monkeypatch, load
):
    monkeypatch.chdir(tmp_path)
    other = analyze(load(stars_csv), **QUICK).to_dict()
    assert_same_record(other | {"notices": []}, result.to_dict() | {"notices": []}, 1e-6)
    assert not os.listdir()  # noqa: PTH208


def test_the_solar_motion_fits_astropys_frame(result):
    at_rest = ICRS(
        *(0 * u.deg, 0 * u.deg, 1 * u.pc),
        **dict.fromkeys(("pm_ra_cosdec", "pm_dec"), 0 * u.mas / u.yr),
        radial_velocity=0 * u.km / u.s,
    )
    moving = at_rest.transform_to(LSR(v_bary=result.solar_motion("baseline")))
    expected = [result.to_dict()["baseline"][name] for name in "UVW"]
    assert moving.velocity.norm().to_value("km/s") == pytest.approx(np.linalg.norm(expected))
    assert result.solar_motion("baseline").xyz.to_value("km/s").tolist() == expected


def test_cores_do_not_change_a_result(result, stars_csv):
    assert all(analyze(stars_csv, cores=n, **QUICK).to_dict() == result.to_dict() for n in (1, 7))


def test_a_sample_too_large_to_hold_gives_the_same_tables(result, stars_csv, monkeypatch):
    monkeypatch.setattr(_observe, "_MOST_HELD", 2000)
    assert analyze(stars_csv, **QUICK).parameters.equals(result.parameters)


def test_it_shows_itself(result):
    assert "2,237 stars in 3 color bins" in repr(result)
    assert "<table" in result._repr_html_()
    figure = result.figure("fig3_vertex_deviation")
    assert figure.axes[0].get_xlabel() == "$B-V$ (mag)"
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_map_and_the_calibration_are_options(stars_csv, monkeypatch, capsys):
    monkeypatch.setattr(_progress, "_PATIENCE", 0)
    options = {"map_components": 2, "splits": 2, "calibration_sets": 2}
    result = analyze(stars_csv, include=["velocity_map", "calibration"], **QUICK, **options)
    assert result.velocity_map.means.shape == (2, 3)
    assert result.calibration["n"] == 2
    assert {"velocity_map", "calibration"} <= set(result.figures)
    logged = capsys.readouterr().err
    assert "calibration, 2 of 2" in logged
    assert "\r" not in logged


def test_a_terminal_gets_a_bar_and_a_quick_task_nothing(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert list(_progress.Progress(True)("task", 2, "ab")) == ["a", "b"]
    assert not capsys.readouterr().err
    monkeypatch.setattr(_progress, "_PATIENCE", 0)
    list(_progress.Progress(True)("task", 2, "ab"))
    assert "\rvelmix: task, 2 of 2 |" in capsys.readouterr().err


def test_warnings_are_text_with_a_code(result):
    (warning,) = pickle.loads(pickle.dumps(result)).warnings
    assert (warning.code, warning[:11]) == ("few-bins", "Only 3 bins")
    assert yaml.safe_load(yaml.safe_dump(result.to_dict()))["warning_codes"] == ["few-bins"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: analyze("hip2", bin=3), "Did you mean bins"),
        (lambda _: analyze("hip2", bins=0), "bins is 0, but must be"),
        (lambda _: analyze("hip2", cores=0), "cores must be"),
        (lambda _: analyze("absent.csv"), "no such file"),
        (lambda _: analyze([1, 2]), "not a list"),
        (lambda _: analyze(pd.DataFrame({"ra": [1.0]})), "the table: it has no column for dec"),
        (lambda _: analyze("hip2", include=["best"]), "include has 'best'"),
        (lambda _: analyze("hip2", include=["fake"], bins=1), "bins of 2 or more"),
        (lambda _: select_stars(pd.DataFrame(), max_ruw=2), "Did you mean max_ruwe"),
        (lambda _: observe(pd.DataFrame({"ra": [1.0]})), "select_stars"),
        (lambda _: open_results("absent"), "no finished run"),
        (lambda result: result.figure("fig6_best_k_lsr"), "Use: fig1_parameters"),
        (lambda result: result.solar_motion("best_k"), "Choose from"),
        (lambda result: result.velocity_map, "include it in analyze"),
    ],
)
def test_mistakes_are_explained(result, call, message):
    with pytest.raises(ValueError, match=message):
        call(result)
