"""The columns of a user's table that are none of ours, which `select_stars` hands back."""

from collections.abc import Collection, Mapping

import pandas as pd
import pyarrow
from astropy.table import Table

from velmix.catalog._label import label_columns
from velmix.catalog.formats._in_memory import as_astropy, with_named_index


def rereadable(table: object) -> object:
    """The table; or for a stream of Arrow's, which can be read only once, its content."""
    if isinstance(table, pd.Series):  # one row of a DataFrame
        return table.to_dict()
    is_stream = hasattr(table, "__arrow_c_stream__") and not isinstance(table, pd.DataFrame | Table)
    return pyarrow.table(table) if is_stream else table


def other_columns(table: object, taken: Collection[str]) -> pd.DataFrame:
    """The table's columns that have one value in each row, and whose names are not ``taken``."""
    if isinstance(table, pd.DataFrame):
        frame = with_named_index(table)
    elif isinstance(table, pyarrow.Table):
        frame = table.to_pandas()
    else:
        whole = as_astropy(table)
        plain = [name for name, each in whole.columns.items() if _is_plain(each)]
        frame = whole[plain].to_pandas(index=False)
    skipped = {*taken, *label_columns(frame.columns)}
    return frame.loc[:, ~frame.columns.isin(skipped) & ~frame.columns.duplicated()]


def is_in_memory(table: object) -> bool:
    columns = isinstance(table, pd.DataFrame | pyarrow.Table | Table | Mapping)
    return columns or bool(getattr(getattr(table, "dtype", None), "names", None))


def _is_plain(column: object) -> bool:
    """Not a column of vectors, or of objects such as a SkyCoord."""
    return hasattr(column, "dtype") and getattr(column, "ndim", 0) == 1
