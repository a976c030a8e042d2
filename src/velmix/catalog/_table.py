"""Tables in memory: astropy's and pandas'."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from velmix.catalog._source import Block, Cells, Source, row_numbers


def open_table(table: Any) -> Source:
    if isinstance(table, pd.DataFrame):
        if any(table.index.names):  # such as source_id
            table = table.reset_index(allow_duplicates=True)
        kind, names = "DataFrame", [str(name) for name in table.columns]
        columns = [table.iloc[:, i] for i in range(len(names))]
        units = [""] * len(names)
    else:
        kind, names, columns = "astropy Table", table.colnames, list(table.itercols())
        units = [str(getattr(column, "unit", None) or "") for column in columns]

    def blocks(wanted: list[int]) -> Iterator[Block]:
        yield Block([cells(columns[i], names[i]) for i in wanted], row_numbers(0, len(table)))

    return Source(kind, names, units, blocks)


def cells(column: Any, name: str) -> Cells:
    """A column's numbers with their mask, or its text."""
    if isinstance(column, pd.Series):
        missing = column.isna().to_numpy()
        if column.dtype.kind in "iuf":
            values = column.fillna(0).to_numpy()
        else:
            values = column.to_numpy(object)
    else:
        values = np.asarray(getattr(column, "unmasked", column))
        missing = np.broadcast_to(getattr(column, "mask", False), values.shape)
    if values.ndim != 1 or values.dtype.kind not in "iufSUO":
        raise ValueError(f"column {name} does not hold one value per row. Choose another")
    if values.dtype.kind in "iuf":
        return np.ma.array(values, mask=missing)
    texts = (v.decode(errors="replace") if isinstance(v, bytes) else v for v in values.tolist())
    return [
        "" if gap or text is None else str(text) for text, gap in zip(texts, missing, strict=True)
    ]
