"""FITS tables. Each block of rows is read as a small table: astropy holds a whole one twice."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np
from astropy.io import fits
from astropy.table import Table

from velmix.catalog.formats._in_memory import cells, flatten, open_table
from velmix.catalog.formats._source import (
    NO_ROWS,
    Block,
    Column,
    Source,
    parsing,
    require_rows,
    row_numbers,
)
from velmix.catalog.formats._tables import Listed, open_with_joined

_TableHDU: TypeAlias = fits.BinTableHDU | fits.TableHDU

_BLOCK_BYTES = 2**24
_VARIABLE = re.compile(r"\s*1?([PQ])")  # a format whose cells point into the heap
_UNSIGNED = (2**15, 2**31, 2**63)  # as TZERO
_POINTER_BYTES = {"P": "8B", "Q": "16B"}


def open_fits(path: Path, wanted: str | None = None) -> Source:
    """Open a file's table of stars. By custom, its extensions of one length go row for row."""
    with parsing("FITS"), fits.open(path) as hdus:
        found = {n: hdu for n, hdu in enumerate(hdus) if isinstance(hdu, _TableHDU)}
        offsets = {n: hdus.fileinfo(n)["datLoc"] for n in found}
        tables = [
            Listed(n, hdu.name, _unique_names(hdu), hdu.header["NAXIS2"] > 0)
            for n, hdu in found.items()
        ]
    if not tables:
        raise ValueError("it is a FITS file without a table. Give a catalog, not an image")

    def open_one(table: Listed) -> Source:
        return _open_extension(path, found[table.number], offsets[table.number])

    return open_with_joined(tables, wanted, open_one, need_ids=False)


def _unique_names(hdu: _TableHDU) -> list[str]:
    """The columns' names. astropy takes none twice, so a repeat gets a suffix in the header."""
    names: list[str] = []
    for number in range(1, hdu.header["TFIELDS"] + 1):
        if (name := hdu.header.get(f"TTYPE{number}")) in names:
            name = hdu.header[f"TTYPE{number}"] = f"{name}_{number}"
        names += [name] if name else []
    return list(hdu.columns.names)


def _open_extension(path: Path, hdu: _TableHDU, offset: int) -> Source:
    with parsing("FITS"):
        count, width = int(hdu.header["NAXIS2"]), int(hdu.header["NAXIS1"])
    require_rows(count)
    if offset + count * width > path.stat().st_size or width < 0:
        raise ValueError(f"it is cut off before the last of its {count:,} rows. Download it again")
    if count < 1 or not width:
        raise ValueError(NO_ROWS)
    with path.open("rb") as file, parsing("FITS"):
        file.seek(offset)
        first = _read(hdu, file.read(width), hdu.columns.names if count == 1 else [])
        columns = [column for column, _ in flatten(first)]
    if count == 1:  # it may hold a whole column in each cell
        return open_table(first, "FITS")
    return Source("FITS", columns, partial(_blocks, path, hdu, offset, columns), about_rows=count)


def _blocks(
    path: Path, hdu: _TableHDU, offset: int, columns: list[Column], wanted: list[int]
) -> Iterator[Block]:
    names = [columns[i].name for i in wanted]
    count, width = hdu.header["NAXIS2"], hdu.header["NAXIS1"]
    step = max(_BLOCK_BYTES // width, 1)
    with path.open("rb") as file:
        file.seek(offset)
        for first in range(0, count, step):
            size = min(step, count - first)
            with parsing("FITS"):
                parts = flatten(_read(hdu, file.read(size * width), names))
            chosen = [cells(parts[i][1], parts[i][0].name) for i in wanted]
            yield Block(chosen, row_numbers(first, size))


def _read(hdu: _TableHDU, rows: bytes, needed: list[str]) -> Table:
    """Some rows of a table, without its heap.

    astropy fails on the TNULL of an ASCII table, reads a blank integer there as 0, and compares a
    binary table's TNULL with the scaled values. So the nulls are found here.
    """
    header, is_text = hdu.header.copy(), isinstance(hdu, fits.TableHDU)
    raw = np.frombuffer(rows, np.uint8).reshape(-1, header["NAXIS1"]).copy()
    header["NAXIS2"], header["PCOUNT"] = len(raw), 0
    header.remove("THEAP", ignore_missing=True)
    blank, nulls = {}, {}
    for number, column in enumerate(hdu.columns, 1):
        null = header.pop(f"TNULL{number}", None)
        if is_text and (size := re.match(r"\s*[IFED](\d+)", header[f"TFORM{number}"])):
            field = raw[:, column.start - 1 :][:, : int(size[1])]
            texts = np.strings.strip(field.copy().view(f"S{field.shape[1]}")[:, 0])
            blank[column.name] = np.isin(texts, [b"", str(null).strip().encode()])
            field[blank[column.name]] = list(b"0".rjust(field.shape[1]))
        elif variable := _VARIABLE.match(header[f"TFORM{number}"]):
            header[f"TFORM{number}"] = _POINTER_BYTES[variable[1]]
            header.remove(f"TDIM{number}", ignore_missing=True)
        elif isinstance(null, int):
            # For unsigned integers, astropy writes the value as it is read, not as it is stored.
            as_read = column.bzero in _UNSIGNED and 0 <= null != column.bzero - 1
            scaled = null * (column.bscale or 1) + (column.bzero or 0)
            nulls[column.name] = [scaled, null] if as_read else [scaled]
        for key in ("TDISP",) if column.name in needed else ("TDISP", "TSCAL", "TZERO"):
            header.remove(f"{key}{number}", ignore_missing=True)  # so that it cannot stop the read
    part = type(hdu).fromstring(header.tostring().encode() + raw.tobytes(), uint=True)
    table = Table.read(part, format="fits", unit_parse_strict="silent")
    blank |= {name: np.any([part.data[name] == x for x in own], 0) for name, own in nulls.items()}
    for name, missing in blank.items():
        if name in table.colnames and missing.any():
            values, unit = table[name], table[name].unit
            missing = missing | getattr(values, "mask", False)
            table[name] = np.ma.array(np.asarray(getattr(values, "unmasked", values)), mask=missing)
            table[name].unit = unit
    return table
