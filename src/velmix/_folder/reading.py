"""Reading the files of a results folder."""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar
from zipfile import BadZipFile

import numpy as np

from velmix._basics.arrays import Column
from velmix.cells import CellArrays

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow

ERROR_MARK = "velmix: error: "
FORMULA = r"\s*[=+@-]"  # how text starts that a spreadsheet would run
_QUOTED_FORMULA = f"^'(?={FORMULA})"
LARGE_FRAME = b"velmix"  # in a Parquet file's metadata: the attrs of a frame written in blocks
Kind = TypeVar("Kind", bound=CellArrays)


def read(path: str | Path) -> Any:
    """Read a file that `write` stored. By its suffix, it holds a dict or a DataFrame."""
    with _reading(path):
        suffix = Path(path).suffix
        if suffix == ".json":
            return json.loads(Path(path).read_bytes())
        if suffix == ".npz":
            with Path(path).open("rb") as file:
                return dict(np.load(file, allow_pickle=False))
        return _read_frame(path) if suffix == ".parquet" else _read_csv(path)


def _read_csv(path: str | Path) -> "pd.DataFrame":
    """Only an empty cell is a gap. Ids stay as written, and formulas lose the quote before them."""
    import pandas as pd

    kinds = {"id": "string", "removed_by": "category"}
    table = pd.read_csv(path, dtype=kinds, keep_default_na=False, na_values=[""])
    _type_empty_classes(table)
    table.columns = table.columns.str.replace(_QUOTED_FORMULA, "", regex=True)
    if "id" in table:
        ids = table["id"].str.replace(_QUOTED_FORMULA, "", regex=True)
        table["id"] = ids.astype("str").where(ids.notna())
        with suppress(ValueError, OverflowError, TypeError):
            whole = ids.astype("Int64")
            if whole.astype("string").equals(ids):
                table["id"] = whole if whole.hasnans else whole.astype(np.int64)
    return table


def read_cells(path: str | Path, kind: type[Kind]) -> Kind:
    """Open a file of `CellArrays`. It stays open, and loads only the arrays that are asked for."""
    with _reading(path):
        file = np.load(path, allow_pickle=False)
        return kind(file, json.loads(file["description"].item()))


@contextmanager
def _reading(path: str | Path) -> Iterator[None]:
    """Name a damaged file. A variation that cannot be fitted has its error in place of content."""
    with Path(path).open("rb") as file:
        if file.read(len(ERROR_MARK)) == ERROR_MARK.encode():
            raise ValueError(file.read().decode().strip())
    try:
        yield
    except (ValueError, EOFError, BadZipFile) as error:
        raise ValueError(f"{path} is damaged ({error}). Delete it, and run again") from None


def _read_frame(path: str | Path) -> "pd.DataFrame":
    """Read a Parquet file. A large one is read a column at a time, to save memory."""
    import pandas as pd
    import pyarrow.parquet

    with pyarrow.parquet.ParquetFile(path) as file:
        if (attrs := (file.schema_arrow.metadata or {}).get(LARGE_FRAME)) is None:
            frame = pd.read_parquet(path, pre_buffer=False, use_threads=False)
        else:
            first = pd.read_parquet(path, columns=file.schema_arrow.names[:1], use_threads=False)
            columns = {name: first[name].array.copy() for name in first.columns}
            index = first.index.copy(deep=True)
            del first
            for name in file.schema_arrow.names[1:-1]:  # the last is the index
                pyarrow.default_memory_pool().release_unused()
                if file.schema_arrow.field(name).type != pyarrow.float64():
                    columns[name] = pd.read_parquet(path, columns=[name])[name].array.copy()
                    continue
                columns[name] = _read_numbers(file, name)
            frame = pd.DataFrame(columns, index, copy=False)
            frame.attrs = json.loads(attrs)
    _type_empty_classes(frame)
    pyarrow.default_memory_pool().release_unused()  # or it keeps several times the table's size
    return frame


def _type_empty_classes(table: "pd.DataFrame") -> None:
    """In place. A file does not say that a column of classes is of text, if it has only gaps."""
    for name in table.select_dtypes("category"):
        if (classes := table[name].cat.categories).empty:
            table[name] = table[name].cat.set_categories(classes.astype(str))


def _read_numbers(file: "pyarrow.parquet.ParquetFile", name: str) -> Column:
    """A column of floats in numpy's memory, which unlike Arrow's goes back to the system when it is
    freed. One that has only gaps takes none."""
    about, place = file.metadata, file.schema_arrow.get_field_index(name)
    groups = (about.row_group(group).column(place) for group in range(about.num_row_groups))
    if not any(own.statistics.num_values for own in groups):
        return np.broadcast_to(np.nan, about.num_rows)
    values, done = np.empty(about.num_rows), 0
    for batch in file.iter_batches(columns=[name], use_threads=False):
        values[done : done + len(batch)] = batch[0].to_numpy(zero_copy_only=False)
        done += len(batch)
    return values


def plain(value: object) -> Any:
    """Convert a value to what JSON can hold: arrays become lists, and NaN becomes None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
