"""Damaged, ambiguous and oversized files."""

import gzip
import re

import numpy as np
import pytest
from astropy.io import votable
from astropy.table import Table

from velmix.catalog import read_catalog
from velmix.catalog.formats import _source


def with_cell(table, column, value):
    table = table.astype(object)
    table.loc[3, column] = value
    return table.to_csv(index=False, sep=";")


def csv(table):
    return table.to_csv(index=False)


def bomb(_):
    entities = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(12))
    return f'<!DOCTYPE VOTABLE [<!ENTITY e0 "x">{entities}]><VOTABLE>&e12;</VOTABLE>'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda t: "", "is empty"),
        (lambda t: csv(t[:0]), "no rows"),
        (lambda t: t.to_csv(index=False, header=False), "no line of it names the columns"),
        (lambda t: csv(t.drop(columns="pmra_error")), "no column for pmra_error.*columns="),
        (lambda t: csv(t.set_axis(list("abcdefhijklmno"), axis=1)), "Its columns are: a, b"),
        (lambda t: csv(t.assign(Plx=1.0)), "parallax could be parallax or Plx"),
        (lambda t: csv(t.assign(ra_2=1.0).rename(columns={"ra": "ra_1"})), "ra_1 or ra_2"),
        (lambda t: t.to_csv(index_label=False), "line 3 has 15 fields, but the header names 14"),
        (lambda t: csv(t[::-1]).replace(",,\n", ",,,\n"), "line 24 has 15 fields"),
        (lambda t: csv(t)[:-40], r"line 31 has \d+ fields"),
        (lambda t: with_cell(t, "pmra", "12.5 mas"), "line 5, column pmra holds '12.5 mas'"),
        (lambda t: with_cell(t, "pmra", "1,234"), "line 5, column pmra.*thousands"),
        (lambda t: with_cell(t, "dec", 91.0), "line 5, column dec holds 91"),
        (lambda t: with_cell(t, "pmra_pmdec_corr", 45), "line 5, column pmra_pmdec_corr"),
        (lambda t: csv(t.assign(ra=np.radians(t.ra), dec=np.radians(t.dec))), "ra: rad"),
        (lambda t: csv(t.assign(ra=t.ra / 15)), "ra: hourangle"),
        (lambda t: csv(t.assign(radial_velocity=t.radial_velocity * 1e3)), "impossible values"),
        (lambda t: csv(t.rename(columns={"parallax": "parallax [pc]"})), "does not convert to mas"),
        (lambda t: gzip.compress(csv(t).encode())[:-30], "cut off"),
        (lambda t: gzip.compress(bytes(80 * 2**20), 1), "expands to more than 100 times"),
        (lambda t: "x" * 2**21, "longer than the limit"),
        (lambda t: b"PK\x03\x04", "Excel"),
        (lambda t: "<html><body>Error 500</body></html>", "error page"),
        (bomb, "entities"),
        (lambda t: "\n" * 50_000_002, "more than 50,000,000 rows.*random share"),
        (lambda t: "# %ECSV 1.0\n# ---\n# a: {<<: *b}\n" + csv(t), "merge keys"),
        (lambda t: "# %ECSV 1.0\n# ---\n# datatype: [\n" + csv(t), "header is damaged"),
    ],
)
def test_text(gaia, tmp_path, content, message):
    data = content(gaia)
    (tmp_path / "file").write_bytes(data if isinstance(data, bytes) else data.encode())
    with pytest.raises(ValueError, match=message):
        read_catalog(tmp_path / "file")


@pytest.mark.parametrize("kind", ["fits", "parquet", "votable"])
def test_cut_off_and_too_long(gaia, tmp_path, monkeypatch, kind):
    path = tmp_path / "file"
    Table.from_pandas(gaia).write(path, format=kind)
    with monkeypatch.context() as patch:
        patch.setattr(_source, "MAX_ROWS", 29)
        with pytest.raises(ValueError, match="more than 29 rows"):
            read_catalog(path)
    path.write_bytes(path.read_bytes()[:-3000])
    with pytest.raises(ValueError, match="Download it again"):
        read_catalog(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (r".{8}\s*</STREAM>", "</STREAM>", "cut off in row 30"),
        ("<STREAM ", '<STREAM href="other.bin" ', "linked"),
        ('datatype="long"', 'datatype="long" arraysize="99999x99999"', "arraysize"),
    ],
)
def test_binary_votable(gaia, tmp_path, old, new, message):
    path = tmp_path / "file"
    votable.from_table(Table.from_pandas(gaia)).to_xml(str(path), tabledata_format="binary2")
    path.write_text(re.sub(old, new, path.read_text()))
    with pytest.raises(ValueError, match=message):
        read_catalog(path)


def test_rounded_ids_are_not_trusted(gaia, tmp_path):
    (tmp_path / "file").write_text(csv(gaia.astype({"source_id": float})))
    stars = read_catalog(tmp_path / "file")
    assert stars.id.tolist() == list(range(1, 31))
    assert "rounded" in stars.attrs["notices"][0]


def test_real_files(public_data):
    with pytest.raises(ValueError, match="line 2 has 32 fields, but the header names 25"):
        read_catalog(public_data("catalogs/wrong_header.tsv"))
    path = public_data("catalogs/topcat_crossmatch.dat")
    with pytest.raises(ValueError, match="pmra could be pmra_1 or pmRA_2") as refusal:
        read_catalog(path)
    suggestion = re.search(r"columns=\{(.*)\}", str(refusal.value))[1]
    stars = read_catalog(path, columns=dict(pair.split(": ") for pair in suggestion.split(", ")))
    assert len(stars) == 164
