"""Small files of kinds that people have had trouble with, and their right values."""

from pathlib import Path

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.table import Table

from velmix.catalog import read_catalog, select_stars

CASES = Path(__file__).with_name("cases")
WITH_A_GAP = [5, np.nan, -9]


@pytest.mark.parametrize(
    ("name", "column", "expected"),
    [
        ("data_mask.ecsv", "radial_velocity", WITH_A_GAP),
        ("null_float_binary.vot", "radial_velocity", WITH_A_GAP),
        ("null_values_ref.vot", "radial_velocity", WITH_A_GAP),
        ("ascii_int_tnull.fits", "radial_velocity", WITH_A_GAP),
        ("hex_integer.vot", "radial_velocity", WITH_A_GAP),
        ("hex_integer.vot", "id", [11, 12, 13]),
        ("voparquet_arcsec.parquet", "pmra", [100, -50, 30]),
        ("dr1_units.vot", "pmra", [100, -50, 30]),
        ("ra_dms.csv", "ra", [10, 12.5, 20]),
        ("dec_icrs.csv", "dec", [-40, 5, 60]),
        ("gcns_names.csv", "radial_velocity", [np.nan, np.nan, -34.64, np.nan, 24.67, 17.43]),
        ("archive.json", "parallax", [20]),
        ("ipac.tbl", "parallax", [19.892, 33.6529, 19.0958, 23.6049, 14.0213, 22.0934]),
        ("fits_variable_array.fits", "id", [11, 12, 13]),
        ("second_table.vot", "id", [11, 12, 13]),
    ],
)
def test_values(name, column, expected):
    np.testing.assert_allclose(read_catalog(CASES / name)[column], expected)


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        ("hip_plx.csv", [1]),
        ("hip_parallax.csv", [1]),
        ("hip_source_flag.csv", [11, 22, 33]),
        ("ids_cut_short.csv", [3141592653589790000] * 2 + [5772156649015320000]),
    ],
)
def test_kept_stars(name, kept):
    assert select_stars(read_catalog(CASES / name)).id.tolist() == kept


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("coosys_b1950.vot", "eq_FK4 B1950"),
        ("tap_error_after_rows.vot", "timeout"),
        ("tap_error_only.vot", "Maximum execution time reached"),
        ("no_rows.vot", "no rows"),
    ],
)
def test_refusals(name, message):
    with pytest.raises(ValueError, match=message):
        read_catalog(CASES / name)


@pytest.mark.parametrize(
    ("name", "old", "new", "notice"),
    [
        ("top_2000.vot", "", "", "TOP 3"),
        ("top_2000.vot", "TOP 3", "TOP 4", None),
        ("top_2000.vot", "&gt; 10", "&gt; 10 ORDER BY random_index", None),
        ("second_table.vot", "", "", "Only table 2"),
        ("tap_error_after_rows.vot", "ERROR", "OVERFLOW", "row limit"),
        ("coosys_b1950.vot", 'FK4" equinox="B1950', 'FK5" equinox="J2000', None),
    ],
)
def test_notices(tmp_path, name, old, new, notice):
    (tmp_path / "file").write_text((CASES / name).read_text().replace(old, new))
    notices = read_catalog(tmp_path / "file").attrs["notices"]
    assert [notice in text for text in notices] == [True] * bool(notice)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("<TD>100</TD>", '<TD encoding="base64">QFkAAAAAAAA=</TD>'),  # which is left to astropy
        ('name="ra"', 'name="ra" width="0" precision="x"'),
        ('"int"/>', '"int"/><FIELD name="ra" datatype="int"/><FIELD name="dec" datatype="int"/>'),
    ],
)
def test_unusual_votables(tmp_path, old, new):
    (tmp_path / "file").write_text((CASES / "second_table.vot").read_text().replace(old, new))
    assert read_catalog(tmp_path / "file").pmra.tolist() == [100, -50, 30]


def test_a_word_in_tabledata_is_not_masked(tmp_path):
    (tmp_path / "file").write_text((CASES / "top_2000.vot").read_text().replace(">25<", ">2S<"))
    with pytest.raises(ValueError, match="row 2, column parallax holds '2S'"):
        read_catalog(tmp_path / "file")


def test_other_frames_are_refused_unless_a_skycoord_converts_them(gaia, tmp_path):
    table = Table.from_pandas(gaia)
    sky = SkyCoord(table["ra"] * u.deg, table["dec"] * u.deg)
    table.meta["RADESYS"] = "FK4"
    table.write(tmp_path / "a.fits")
    table.write(tmp_path / "a.ecsv")
    placed = Table.from_pandas(gaia.drop(columns=["ra", "dec"]))
    placed["where"] = sky
    np.testing.assert_allclose(read_catalog(placed).ra, gaia.ra)
    placed["where"] = sky.fk4
    np.testing.assert_allclose(read_catalog(placed).ra, gaia.ra)
    named = gaia.rename(columns={"ra": "RA (B1950)"})
    for catalog in (tmp_path / "a.fits", tmp_path / "a.ecsv", named):
        with pytest.raises(ValueError, match=r"(?i)system (fk4|B1950)"):
            read_catalog(catalog)


def test_a_scaled_fits_column_with_a_null(gaia, tmp_path):
    hdu = fits.table_to_hdu(
        Table.from_pandas(gaia[:3].assign(radial_velocity=np.int16([50, -1, 70])))
    )
    hdu.writeto(tmp_path / "file")
    for key, value in {"TNULL13": -1, "TSCAL13": 0.5, "TZERO13": 2}.items():
        fits.setval(tmp_path / "file", key, value=value, ext=1)
    np.testing.assert_allclose(read_catalog(tmp_path / "file").radial_velocity, [27, np.nan, 37])


@pytest.mark.parametrize(
    ("header", "ra", "dec", "expected"),
    [
        ("ra [deg]", "12h17m", "-0d30m", (184.25, -0.5)),
        ("ra [h]", "184d15m", "-00:30", (184.25, -0.5)),
        ("ra [rad]", "12h17m00.0s", "-0°30\N{PRIME}00\N{DOUBLE PRIME}", (184.25, -0.5)),
        ("RA (J2000) [deg]", "184 15 00", "+0 30 00", (184.25, 0.5)),
        ("ra", "12:17:00", "0.5d", (184.25, 0.5)),
        ("ra [deg]", "12 17 00", "0", "hours or degrees"),
        ("ra", "10", "1h30m", "holds hours"),
        ("ra", "12h71m", "0", "not a plain number"),
    ],
)
def test_sexagesimal(gaia, header, ra, dec, expected):
    table = gaia[:1].assign(ra=ra, dec=dec).rename(columns={"ra": header})
    if isinstance(expected, str):
        with pytest.raises(ValueError, match=expected):
            read_catalog(table)
    else:
        assert read_catalog(table).loc[0, ["ra", "dec"]].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("nine", [99.99, 999.9, -99.9])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_repeated_nines_are_placeholders(gaia, nine, dtype):
    gaia = gaia.fillna(1.0)
    gaia.loc[1, "radial_velocity"] = nine
    assert read_catalog(gaia).radial_velocity.notna().all()
    gaia.loc[2, "radial_velocity"] = nine
    stars = read_catalog(gaia.astype({"radial_velocity": dtype}))
    assert stars.index[stars.radial_velocity.isna()].tolist() == [1, 2]
    assert "placeholders" in stars.attrs["notices"][0]


def test_nines_that_are_no_commoner_than_their_neighbors_stay(gaia, rng):
    many = pd.concat([gaia] * 300).assign(radial_velocity=rng.normal(90, 10, 9000).round(1))
    assert (read_catalog(many).radial_velocity == 99.9).sum() > 10
