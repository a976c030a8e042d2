"""Tables in memory: astropy's and pandas'."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from astropy.table import Table

from velmix.catalog.formats._source import Block, Cells, Column, Source, foreign_frame, row_numbers

_SKY_PARTS = {"ra": "ra$|ra_?(icrs|deg|j2000)", "dec": "dec$|dec?_?(icrs|deg|j2000)"}
_SKY_PARTS |= {"pm_ra_cosdec": "pm_?ra(_cosdec)?$", "pm_dec": "pm_?dec?$"}
_SKY_PARTS |= {"radial_velocity": "radial_velocity$|rv$"}


def open_table(table: Any, kind: str = "astropy Table") -> Source:
    if isinstance(table, pd.DataFrame):
        if any(table.index.names):  # such as source_id
            table = table.reset_index(allow_duplicates=True)
        kind = "DataFrame"
        parts = [(Column(str(name)), table.iloc[:, i]) for i, name in enumerate(table.columns)]
    else:
        parts = flatten(table)

    def blocks(wanted: list[int]) -> Iterator[Block]:
        chosen = [cells(parts[i][1], parts[i][0].name) for i in wanted]
        yield Block(chosen, row_numbers(0, len(table)))

    return Source(kind, [column for column, _ in parts], blocks)


def flatten(table: Table) -> list[tuple[Column, Any]]:
    """Each column with its description. A SkyCoord gives the parts that the table lacks."""
    meta = {str(key).upper(): value for key, value in table.meta.items()}
    frame = foreign_frame(meta.get("RADESYS", meta.get("RADECSYS")), meta.get("EQUINOX"))
    parts = []
    for name, values in table.columns.items():
        if not hasattr(values, "representation_component_names"):
            parts.append((Column(name, str(getattr(values, "unit", None) or ""), frame), values))
            continue
        own = foreign_frame(values.name, getattr(getattr(values, "equinox", None), "jyear_str", ""))
        known = {*values.representation_component_names}
        if velocity := values.data.differentials.get("s"):
            known |= {"pm_ra_cosdec", "pm_dec"} if len(velocity.components) > 1 else set()
            known |= {"radial_velocity"} if len(velocity.components) != 2 else set()
        for part, pattern in _SKY_PARTS.items():
            taken = any(re.match(pattern, other, re.IGNORECASE) for other in table.colnames)
            if part in known and hasattr(values, part) and not taken:
                quantity = getattr(values, part)
                parts.append((Column(part, str(quantity.unit), own), quantity))
    return parts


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
    if values.ndim > 1 and values.size == len(values):  # declared as an array of one
        values, missing = values.ravel(), missing.ravel()
    if values.ndim != 1 or values.dtype.kind not in "biufSUO":
        raise ValueError(f"column {name} does not hold one value per row. Choose another")
    if values.dtype.kind in "biuf":
        return np.ma.array(values, mask=missing)
    texts = (v.decode(errors="replace") if isinstance(v, bytes) else v for v in values.tolist())
    return [
        "" if gap or text is None else str(text) for text, gap in zip(texts, missing, strict=True)
    ]
