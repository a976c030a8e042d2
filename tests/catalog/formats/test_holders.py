"""Whatever holds a table."""

import gzip
import io
import sys
import zipfile

import duckdb
import h5py
import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
from astropy.io import fits
from astropy.table import Table

from velmix.catalog import read_catalog


def assert_same(catalog, gaia):
    pd.testing.assert_frame_equal(read_catalog(catalog), read_catalog(gaia))


@pytest.mark.parametrize(
    "hold",
    [
        polars.from_pandas,
        pyarrow.table,
        lambda t: duckdb.from_df(t),
        lambda t: t.to_records(index=False),
        lambda t: fits.table_to_hdu(Table.from_pandas(t)).data,
        lambda t: fits.table_to_hdu(Table.from_pandas(t)),
        lambda t: t.to_dict("list"),
        lambda t: io.StringIO(t.to_csv()),
        lambda t: io.BytesIO(gzip.compress(t.to_csv().encode())),
    ],
)
def test_in_memory(gaia, hold):
    assert_same(hold(gaia), gaia)


def as_columns(table, path):
    with h5py.File(path, "w") as file:
        for name in table:
            file[f"stars/{name}"] = table[name].to_numpy()
        file["stars/edges"] = np.arange(3.0)
        file["stars/parallax"][:] /= 1000
        file["stars/parallax"].attrs["unit"] = "arcsec"
        file["stars/parallax_error"].attrs["unit"] = "mas"


def as_vaex(table, path):
    with h5py.File(path, "w") as file:
        for name in table:
            file[f"table/columns/{name}/data"] = table[name].fillna(1).to_numpy()
        file["table/columns/radial_velocity/mask"] = table.radial_velocity.isna().to_numpy()
        bits = np.packbits(table.radial_velocity_error.notna(), bitorder="little")
        file["table/columns/radial_velocity_error/null_bitmap"] = bits


def as_workbook(table, path):
    with path.open("wb") as file, pd.ExcelWriter(file, "openpyxl") as book:
        pd.DataFrame({"notes": ["none"]}).to_excel(book, sheet_name="about")
        table.astype({"source_id": str}).to_excel(book, sheet_name="stars", startrow=2, index=False)


def as_zip(table, path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("folder/stars.csv", table.to_csv())
        archive.writestr("__MACOSX/._stars.csv", "\0")


def as_astropy(table, path):
    Table.from_pandas(table).write(str(path), format="hdf5", path="a/b", serialize_meta=True)


WRITERS = [as_columns, as_vaex, as_astropy, as_workbook, as_zip, pd.DataFrame.to_feather]


@pytest.mark.parametrize("write", WRITERS)
def test_on_disk_whole_and_cut_off(gaia, tmp_path, write):
    write(gaia, path := tmp_path / "file")
    assert_same(path, gaia)
    path.write_bytes(path.read_bytes()[:-600])
    with pytest.raises(ValueError, match="damaged"):
        read_catalog(path)


@pytest.mark.parametrize(("write", "library"), [(as_vaex, "h5py"), (as_workbook, "openpyxl")])
def test_a_missing_library_is_named(gaia, tmp_path, monkeypatch, write, library):
    write(gaia, tmp_path / "file")
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ValueError, match=f"pip install {library}"):
        read_catalog(tmp_path / "file")


def test_a_zip_of_two_tables_is_refused(gaia, tmp_path):
    as_zip(gaia, tmp_path / "file")
    with zipfile.ZipFile(tmp_path / "file", "a") as archive:
        archive.writestr("more.csv", gaia.to_csv())
    with pytest.raises(ValueError, match="archive of 2 files"):
        read_catalog(tmp_path / "file")
