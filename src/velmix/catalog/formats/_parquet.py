"""Parquet: plain, as astropy writes it, and VOParquet, which holds a VOTable's metadata."""

import io
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pyarrow
import pyarrow.parquet
from astropy.table import Table

from velmix.catalog.formats._arrow import arrow_cells, arrow_columns
from velmix.catalog.formats._in_memory import open_table
from velmix.catalog.formats._source import (
    BLOCK_ROWS,
    Block,
    Source,
    parsing,
    require_expansion,
    require_rows,
    row_numbers,
)
from velmix.catalog.formats._tables import choose_table
from velmix.catalog.formats.text._declared import yaml_columns
from velmix.catalog.formats.votable._metadata import describe_votable


def open_parquet(path: Path) -> Source:
    with parsing("Parquet"), pyarrow.parquet.ParquetFile(path) as file:
        schema, count = file.schema_arrow, file.metadata.num_rows
        size = sum(file.metadata.row_group(g).total_byte_size for g in range(file.num_row_groups))
        columns = arrow_columns(schema)
    require_rows(count)
    require_expansion(path.stat().st_size, size)
    metadata, declared = schema.metadata or {}, []
    blocks = partial(_blocks, path, schema)
    if xml := metadata.get(b"IVOA.VOTable-Parquet.content"):
        described = describe_votable(io.StringIO(xml.decode(errors="replace")))
        declared = described.columns[choose_table(described.tables, None).number - 1]
        if len(declared) == len(columns):  # the standard matches them by position
            pairs = zip(declared, columns, strict=True)
            columns = [theirs._replace(name=own.name, dtype=None) for theirs, own in pairs]
            return Source("VOParquet", columns, blocks, "row", described.notices, described.top)
    elif header := metadata.get(b"table_meta_yaml"):
        declared = yaml_columns(header.decode(errors="replace").splitlines())
        # A mask is a column NAME.mask. Any other dot marks a part of an object, like a SkyCoord.
        if any("." in column.name.removesuffix(".mask") for column in declared):
            with parsing("Parquet"):
                return open_table(Table.read(path, format="parquet"), "Parquet")
    by_name = {column.name: column._replace(dtype=None) for column in declared}
    return Source("Parquet", [by_name.get(c.name, c) for c in columns], blocks, about_rows=count)


def _blocks(path: Path, schema: pyarrow.Schema, wanted: list[int]) -> Iterator[Block]:
    all_names = schema.names
    names = [all_names[i] for i in wanted]
    masks = [f"{name}.mask" for name in names if f"{name}.mask" in all_names]
    texts = list({all_names[i] for i in wanted if not pyarrow.types.is_primitive(schema[i].type)})
    with parsing("Parquet"):  # repeated text stays one copy, however long it is
        file = pyarrow.parquet.ParquetFile(path, read_dictionary=texts)
    with file:
        batches = file.iter_batches(BLOCK_ROWS, columns=list({*names, *masks}), use_threads=False)
        first = 0
        while True:
            with parsing("Parquet"):
                batch = next(batches, None)
                if batch is None:
                    return
                cells = [arrow_cells(batch, batch.schema.names.index(name)) for name in names]
            yield Block(cells, row_numbers(first, len(batch)))
            first += len(batch)
