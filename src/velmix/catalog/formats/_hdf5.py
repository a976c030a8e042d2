"""HDF5: a data set of records, as astropy writes; or a group of columns, as h5py and vaex do."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from astropy.table import Table

from velmix.catalog._names import count_known
from velmix.catalog.formats._in_memory import open_columns, open_table
from velmix.catalog.formats._source import Column, Source, library, parsing, require_rows
from velmix.catalog.formats._tables import Listed, choose_table, open_with_joined


class _Sliced:
    """A column that stays on the disk. vaex marks its gaps in a mask, or in Arrow's bitmap."""

    def __init__(self, node: Any) -> None:
        self.parts = node if hasattr(node, "keys") else {"data": node}
        self.shape = self.parts["data"].shape

    def __len__(self) -> int:
        return int(self.shape[0])

    def __getitem__(self, rows: slice) -> np.ma.MaskedArray[Any, Any]:
        with parsing("HDF5"):
            values = self.parts["data"][rows]
            missing = self.parts["mask"][rows] if "mask" in self.parts else False
            if "null_bitmap" in self.parts:
                bits = np.unpackbits(self.parts["null_bitmap"][()], bitorder="little")
                missing = bits[: len(self)][rows] == 0
        return np.ma.array(values, mask=missing)


@contextmanager
def open_hdf5(path: Path, wanted: str | None = None) -> Iterator[Source]:
    h5py = library("h5py", "an HDF5 file")
    with parsing("HDF5"):
        file = h5py.File(path, "r")
    with file:
        with parsing("HDF5"):
            nodes = [file]
            file.visititems(lambda _, node: nodes.append(node))  # it follows no link to other files
            offers = [(node, names) for node in nodes if (names := _names(node, h5py))]
            # A column of vaex's is a group too, so the widest come first.
            offers.sort(key=lambda offer: -len(offer[1]))
            tables = [
                Listed(i + 1, node.name, names, len(node) > 0)
                for i, (node, names) in enumerate(offers)
            ]
        if not tables:
            raise ValueError(
                "it is an HDF5 file without a table. Save it with astropy, or as Parquet"
            )
        chosen = choose_table(tables, wanted)
        # Any group of arrays looks like a table, so only those that may be of stars are kept.
        tables = [each for each in tables if each is chosen or count_known(each.columns, {}) >= 2]
        yield open_with_joined(tables, wanted, lambda table: _open(*offers[table.number - 1]))


def _open(node: Any, names: list[str]) -> Source:
    """A data set of records; or a group, of whose columns those of the usual length are taken."""
    with parsing("HDF5"):
        is_group = hasattr(node, "keys")
        sizes = [len(_Sliced(node[name])) for name in names] if is_group else [len(node)]
    require_rows(count := max(sizes, key=sizes.count))
    with parsing("HDF5"):
        if not is_group:
            return open_table(Table.read(node.file, path=node.name, format="hdf5"), "HDF5")
        chosen = (name for name, size in zip(names, sizes, strict=True) if size == count)
        parts = [(Column(name, _unit(node[name])), _Sliced(node[name])) for name in chosen]
        return open_columns(parts, "HDF5")


def _names(node: Any, h5py: ModuleType) -> list[str]:
    if not hasattr(node, "keys"):
        return list(getattr(node.dtype, "names", None) or ()) if node.ndim == 1 else []
    own = {n: node[n] for n in node if isinstance(node.get(n, getlink=True), h5py.HardLink)}
    columns = {n: item.get("data") if hasattr(item, "keys") else item for n, item in own.items()}
    return [
        n for n, data in columns.items() if getattr(data, "ndim", 0) == 1 and not data.dtype.names
    ]


def _unit(node: Any) -> str:
    holders = [node, node["data"]] if hasattr(node, "keys") else [node]
    units = [each.attrs[key] for each in holders for key in ("unit", "units") if key in each.attrs]
    return "" if not units else units[0].decode() if isinstance(units[0], bytes) else str(units[0])
