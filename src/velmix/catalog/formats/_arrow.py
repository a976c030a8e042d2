"""Arrow's tables: Feather files, and whatever offers its stream, as polars and DuckDB do."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow
import pyarrow.feather

from velmix.catalog.formats._source import Block, Cells, Column, Source, parsing, row_numbers


def open_feather(path: Path) -> Source:
    with parsing("Feather"):
        return open_arrow(pyarrow.feather.read_table(path, memory_map=True), "Feather")


def open_arrow(table: object, kind: str) -> Source:
    reader = pyarrow.RecordBatchReader.from_stream(table)

    def blocks(wanted: list[int]) -> Iterator[Block]:
        first = 0
        for batch in reader:
            yield Block([arrow_cells(batch, i) for i in wanted], row_numbers(first, len(batch)))
            first += len(batch)

    return Source(kind, arrow_columns(reader.schema), blocks)


def arrow_columns(schema: pyarrow.Schema) -> list[Column]:
    def said(field: pyarrow.Field, key: bytes) -> str:
        return (field.metadata or {}).get(key, b"").decode()

    return [
        Column(f.name, said(f, b"unit"), ucd=said(f, b"ucd"), is_text="string" in str(f.type))
        for f in schema
    ]


def arrow_cells(batch: pyarrow.RecordBatch, index: int) -> Cells:
    """One column of a batch: its numbers with a mask, or its text."""
    column, name = batch.column(index), batch.schema.names[index]
    if pyarrow.types.is_nested(column.type):
        raise ValueError(f"column {name} does not hold one value per row. Choose another")
    is_number = pyarrow.types.is_integer(column.type) or pyarrow.types.is_floating(column.type)
    has_mask = f"{name}.mask" in batch.schema.names
    if is_number and not (column.null_count or has_mask):
        return np.ma.array(column.to_numpy())
    missing = column.is_null().to_numpy(zero_copy_only=False)
    if has_mask:
        missing = missing | batch[f"{name}.mask"].to_numpy(zero_copy_only=False)
    if is_number:
        return np.ma.array(column.fill_null(0).to_numpy(), mask=missing)
    if not pyarrow.types.is_dictionary(column.type):
        column = column.cast(pyarrow.string()).dictionary_encode()
    words = [*column.dictionary.cast(pyarrow.string()).to_pylist(), ""]
    return [words[i] for i in np.where(missing, -1, column.indices.fill_null(0).to_numpy())]
