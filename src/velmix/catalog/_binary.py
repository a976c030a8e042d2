"""FITS and Parquet."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow
import pyarrow.parquet
from astropy.io import fits

from velmix.catalog._columns import count_known, units_from_yaml
from velmix.catalog._source import (
    BLOCK_ROWS,
    Block,
    Cells,
    Source,
    masked_integers,
    require_expansion,
    require_rows,
    row_numbers,
)

_BLOCK_BYTES = 2**25


@contextmanager
def _damage(kind: str) -> Iterator[None]:
    """The libraries raise all sorts of errors on a damaged file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:
        raise ValueError(f"it is a damaged {kind} file ({error}). Download it again") from None


def open_fits(path: Path) -> Source:
    with _damage("FITS"), fits.open(path) as hdus:
        tables = [hdu for hdu in hdus if isinstance(hdu, fits.BinTableHDU | fits.TableHDU)]
        hdu = max(tables, key=lambda table: count_known(table.columns.names, {}), default=None)
        if hdu is not None:
            index, columns = hdus.index(hdu), list(hdu.columns)
            count, width = hdu.header["NAXIS2"], hdu.header["NAXIS1"]
            offset = hdus.fileinfo(index)["datLoc"]
    if hdu is None:
        raise ValueError("it is a FITS file without a table. Give a catalog, not an image")
    require_rows(count)
    if offset + count * width > path.stat().st_size:
        raise ValueError(f"it is cut off before the last of its {count:,} rows. Download it again")
    notices = [f"Only extension {index} of its {len(tables)} tables is read."] * (len(tables) > 1)
    blocks = partial(_fits_blocks, path, hdu, offset)
    names, units = [column.name for column in columns], [column.unit or "" for column in columns]
    return Source("FITS", names, units, blocks, notices=notices)


def _fits_blocks(path: Path, hdu: Any, offset: int, wanted: list[int]) -> Iterator[Block]:
    """Each block is parsed as a small table of its own: astropy would hold a whole one twice."""
    header = hdu.header.copy()
    count, width = header["NAXIS2"], header["NAXIS1"]
    step = max(_BLOCK_BYTES // max(width, 1), 1)
    header.remove("THEAP", ignore_missing=True)
    with path.open("rb") as file:
        file.seek(offset)
        for first in range(0, count, step):
            header["NAXIS2"], header["PCOUNT"] = min(step, count - first), 0
            rows = file.read(header["NAXIS2"] * width)
            with _damage("FITS"):
                part = type(hdu).fromstring(header.tostring().encode() + rows, uint=True)
                columns = [(np.array(part.data.field(i)), hdu.columns[i]) for i in wanted]
            cells = [_fits_cells(values, column) for values, column in columns]
            yield Block(cells, row_numbers(first, len(cells[0])))


def _fits_cells(values: Any, column: Any) -> Cells:
    if values.ndim != 1 or values.dtype.kind not in "iufSU":
        raise ValueError(f"column {column.name} does not hold one value per row. Choose another")
    if values.dtype.kind in "SU":
        return values.astype(str).tolist()
    if not isinstance(column.null, int):
        return values
    return masked_integers(values, column.null * (column.bscale or 1) + (column.bzero or 0))


def open_parquet(path: Path) -> Source:
    with _damage("Parquet"), pyarrow.parquet.ParquetFile(path) as file:
        schema, count = file.schema_arrow, file.metadata.num_rows
        units = {f.name: (f.metadata or {}).get(b"unit", b"").decode() for f in schema}
        if header := (schema.metadata or {}).get(b"table_meta_yaml"):  # as astropy writes units
            units |= units_from_yaml(header.decode().splitlines())
    require_rows(count)
    blocks = partial(_parquet_blocks, path, schema.names)
    return Source("Parquet", schema.names, [units[name] for name in schema.names], blocks)


def _parquet_blocks(path: Path, all_names: list[str], wanted: list[int]) -> Iterator[Block]:
    names = [all_names[i] for i in wanted]
    # astropy stores a masked column's mask as a column of its own.
    masks = [f"{name}.mask" for name in names if f"{name}.mask" in all_names]
    # Repeated text stays one copy, however long it is.
    with pyarrow.parquet.ParquetFile(path, read_dictionary=names) as file:
        groups = (file.metadata.row_group(g) for g in range(file.num_row_groups))
        require_expansion(path.stat().st_size, sum(group.total_byte_size for group in groups))
        batches = file.iter_batches(BLOCK_ROWS, columns=list({*names, *masks}), use_threads=False)
        first = 0
        while True:
            with _damage("Parquet"):
                batch = next(batches, None)
                if batch is None:
                    return
                cells = [_parquet_cells(batch, name) for name in names]
            yield Block(cells, row_numbers(first, len(batch)))
            first += len(batch)


def _parquet_cells(batch: Any, name: str) -> Cells:
    column = batch[name]
    missing = column.is_null().to_numpy(zero_copy_only=False)
    if f"{name}.mask" in batch.schema.names:
        missing = missing | batch[f"{name}.mask"].to_numpy(zero_copy_only=False)
    if pyarrow.types.is_integer(column.type) or pyarrow.types.is_floating(column.type):
        return np.ma.array(column.fill_null(0).to_numpy(), mask=missing)
    if not pyarrow.types.is_dictionary(column.type):
        column = column.cast(pyarrow.string()).dictionary_encode()
    words = [*column.dictionary.cast(pyarrow.string()).to_pylist(), ""]
    return [words[i] for i in np.where(missing, -1, column.indices.fill_null(0).to_numpy())]
