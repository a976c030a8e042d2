"""What a results folder holds: its files' contents, and what each was made with."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from velmix._basics.arrays import Column
from velmix._folder.layout import FILES, PROVENANCE, SHORT_LSR, question_of
from velmix.kinematics import Sample

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow

LARGE_FRAME = b"velmix"  # in a Parquet file's metadata: the attrs of a frame written in blocks
LINEAGES = "work/made"
_STAMPS = "work/stamps.json"  # velmix 0.1 kept one digest per file here


def read(path: str | Path) -> Any:
    """Read a file that `write` stored. Its suffix says what it holds.

    Parameters
    ----------
    path
        The file.

    Returns
    -------
    object
        A dict for .json; a dict of arrays or a `velmix.kinematics.Sample` for .npz; and a
        DataFrame for .csv and .parquet.

    Raises
    ------
    OSError
        If the file is absent.
    ValueError
        If it is damaged.
    """
    suffix = Path(path).suffix
    if suffix == ".json":
        return json.loads(Path(path).read_bytes())
    if suffix == ".npz":
        file = np.load(path, allow_pickle=False)
        if "description" in file:  # it stays open, and loads only the bins that are asked for
            return Sample(file, json.loads(file["description"].item()))
        with file:
            return dict(file)
    import pandas as pd

    if suffix == ".parquet":
        return _read_frame(path)
    table = pd.read_csv(path)
    if "id" in table and table.id.dtype == float:  # some are missing, and the rest were rounded
        table["id"] = pd.read_csv(path, usecols=["id"], dtype="string").id
    return table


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
                column = file.read([name], use_threads=False)[0]
                empty = column.null_count == len(column) and column.type == pyarrow.float64()
                columns[name] = np.broadcast_to(np.nan, len(column)) if empty else _in_numpy(column)
            frame = pd.DataFrame(columns, index, copy=False)
            frame.attrs = json.loads(attrs)
    pyarrow.default_memory_pool().release_unused()  # or it keeps several times the table's size
    return frame


def _in_numpy(column: "pyarrow.ChunkedArray") -> Column:
    """A copy in numpy's memory, which unlike Arrow's goes back to the system when it is freed."""
    return np.concatenate([chunk.to_numpy(zero_copy_only=False) for chunk in column.chunks])


def plain(value: object) -> Any:
    """Convert a value to what JSON can hold: arrays become lists, and NaN becomes None.

    Parameters
    ----------
    value
        Arrays, numbers and text, in any lists and mappings.

    Returns
    -------
    object
        The same, in Python's own types.
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def lineages(folder: Path) -> dict[str, dict[str, Any]]:
    """The settings and code that each result file was made with, by its path in ``folder``.

    Of the intermediate files, only those that a run's summary shows are included.
    """
    found = {}
    if (folder / _STAMPS).exists():
        stamps = json.loads((folder / _STAMPS).read_bytes())
        found = {
            name: {"settings": {"0.1": stamp}, "digests": {}} for name, stamp in stamps.items()
        }
    for path in (folder / LINEAGES).rglob("*.json"):
        name = str(path.relative_to(folder / LINEAGES).with_suffix(""))
        if (
            name in (FILES["sample"], SHORT_LSR) or not name.startswith("work/")
        ) and path.stat().st_size:
            found[name] = json.loads(path.read_bytes())
    return {name: lineage for name, lineage in sorted(found.items()) if (folder / name).exists()}


def made_differently(folder: Path) -> list[str]:
    """The files that were made with other settings, input or code than their provenance names.

    Parameters
    ----------
    folder
        A results folder.

    Returns
    -------
    list of str
        Their paths in the folder.
    """
    known, outdated = lineages(folder), []
    for name, own in known.items():
        model = known.get(PROVENANCE[question_of(name)][0])
        if model and any(model[k].get(key) != value for k in own for key, value in own[k].items()):
            outdated.append(name)
    return outdated
