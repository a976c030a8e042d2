"""What goes into the query, and Gaia's zero point. No server is needed."""

import socket
import warnings

import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from zero_point import zpt

from velmix import analyze
from velmix.catalog import read_catalog, select_stars
from velmix.catalog.archive._query import adql, build, identity, motion_warnings
from velmix.catalog.formats._source import Column
from velmix.settings import resolve

from tap_stars import tap_stars

STARS = tap_stars()[:500]


def gaia(**settings):
    return resolve({"catalog": "gaia"} | settings)


def test_viziers_names_are_matched_and_quoted():
    names = "Source RandomI RA_ICRS DE_ICRS Plx e_Plx PM pmRA e_pmRA pmDE e_pmDE Gmag BP-RP nueff"
    columns = [
        Column(name, dtype=np.dtype("i8" if i < 2 else "f8"))
        for i, name in enumerate(names.split())
    ]
    query, _ = build(identity(gaia(tap_table="I/355/gaiadr3", max_distance=200)), columns)
    assert '"BP-RP"' in query["columns"] and '"PM"' not in query["columns"]
    assert adql(query, "COUNT(*)", (0, 7)) == (
        'SELECT COUNT(*) FROM "I/355/gaiadr3" WHERE "Plx" >= 5.0 AND "Gmag" <= 12.0 AND '
        '"Plx" + 0.1 > 10.0 * "e_Plx" AND "RandomI" >= 0 AND "RandomI" < 7'
    )


@pytest.mark.parametrize(
    "setting",
    [
        {"tap_table": "a; DROP TABLE b"},
        {"tap_table": "a WHERE 1=1"},
        {"tap_url": "file:///etc"},
        {"max_distance": "1 OR 1=1"},
        {"where": "1=1) OR (1=1"},
        {"where": "1=1 --"},
        {"parallax_offset": "lindegren"},
    ],
)
def test_settings_are_checked(setting):
    with pytest.raises(ValueError, match=f"the setting {next(iter(setting))} is"):
        gaia(**setting)


@pytest.mark.parametrize(
    ("where", "warned"),
    [
        ("pm > 50", True),
        ("ABS(g.radial_velocity) < 50", True),
        ('SQRT("pmRA" * "pmRA") > 1', True),
        ("radial_velocity IS NOT NULL AND pmra_error < 1 AND rv_nb_transits > 5", False),
        ("name = 'pmra'", False),
    ],
)
def test_a_condition_on_motion_is_warned_of(where, warned):
    assert bool(motion_warnings(identity(gaia(where=where)))) == warned


def test_only_dr3_is_fetched_with_the_columns_for_its_zero_point(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert (
        gaia()["parallax_offset"]
        == gaia(tap_table="I/355/gaiadr3")["parallax_offset"]
        == "lindegren2021"
    )
    assert gaia(parallax_offset=0)["parallax_offset"] == 0
    assert gaia(tap_table="gaiadr2.gaia_source")["parallax_offset"] == "auto"
    with pytest.raises(ValueError, match="zero point of Gaia DR3"):
        gaia(tap_table="gaiadr4.gaia_source", parallax_offset="lindegren2021")
    (tmp_path / "gaia").touch()
    assert (gaia()["catalog"], gaia()["name"], gaia()["parallax_offset"]) == (
        "./gaia",
        "gaia",
        "auto",
    )


def test_each_star_gets_the_packages_zero_point_once():
    table = STARS.copy()
    table.loc[0, "phot_g_mean_mag"], table.loc[1, "phot_g_mean_mag"] = 3.0, np.nan
    table["pseudocolour"], table["nu_eff_used_in_astrometry"] = 1.5, 1.6
    table["phot_g_mean_mag"] = table.phot_g_mean_mag.where(table.index < 2, 6.5 + table.index / 50)
    options = {"parallax_offset": "lindegren2021", "cuts": False}
    stars = select_stars(select_stars(read_catalog(table), **options), **options)
    latitude = SkyCoord(
        table.ra.to_numpy(), table.dec.to_numpy(), unit="deg"
    ).barycentricmeanecliptic.lat.deg
    zpt.load_tables()
    with warnings.catch_warnings(action="ignore"):
        inputs = (
            table[["phot_g_mean_mag", "nu_eff_used_in_astrometry", "pseudocolour"]].to_numpy().T
        )
        expected = zpt.get_zpt(*inputs, latitude, table.astrometric_params_solved.to_numpy())
    np.testing.assert_allclose(
        table.parallax - stars.parallax, np.nan_to_num(expected, nan=-0.017), atol=2e-6
    )
    notices = " ".join(stars.attrs["notices"])
    assert "1 stars are outside" in notices and "1 stars lack the inputs" in notices
    np.testing.assert_allclose(
        select_stars(stars, parallax_offset=1, cuts=False).parallax, table.parallax - 1
    )


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (STARS.assign(ref_epoch=2017.5), "epoch is 2017.5"),
        (STARS.assign(designation="Gaia DR4 1"), "another release"),
        (STARS.drop(columns="pseudocolour"), "needs pseudocolour"),
    ],
)
def test_the_zero_point_is_refused_where_it_does_not_hold(table, message):
    with pytest.raises(ValueError, match=message):
        select_stars(table, parallax_offset="lindegren2021")


def test_no_network_is_said_at_once(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as unused:  # bound, so it is ours; not listening, so it refuses
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(ValueError, match=r"cannot reach .* \(Connection refused\)"):
            analyze("gaia", tap_url=f"http://127.0.0.1:{unused.getsockname()[1]}/tap")
