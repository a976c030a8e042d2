"""Reading and writing the workflow's files. A file appears whole or not at all."""

import csv
import json
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Arrays = Mapping[str, NDArray[Any]]

PARTIAL = ".partial"
_ROWS_AT_ONCE = 20_000


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """A temporary path, which takes the place of ``path`` once it is safely written."""
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL}")
    try:
        yield partial
        with partial.open("rb") as file:
            os.fsync(file.fileno())
        # A job that outlives a killed run must not overwrite the results of the next one.
        if os.environ.get("VELMIX_PARENT", str(os.getppid())) != str(os.getppid()):
            raise SystemExit(1)
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with writing(path) as partial:
        partial.write_text(text, encoding="utf-8")


def write_arrays(path: Path, arrays: Arrays) -> None:
    with writing(path) as partial, partial.open("wb") as file:
        np.savez(file, **arrays)  # type: ignore[arg-type]


def read_arrays(path: Path, names: Iterable[str] | None = None) -> dict[str, NDArray[Any]]:
    with np.load(path, allow_pickle=False) as file:
        return {name: file[name] for name in (file.files if names is None else names)}


def read_stacked(paths: Iterable[Path]) -> dict[str, NDArray[Any]]:
    """The arrays of like files, with the files along a new first axis."""
    contents = [read_arrays(path) for path in paths]
    return {name: np.array([arrays[name] for arrays in contents]) for name in contents[0]}


def write_json(path: Path, content: Any) -> None:
    """NaN becomes null."""

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, Mapping):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    write_text(path, json.dumps(plain(content), indent=2) + "\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_bytes())


def write_csv(path: Path, tables: Iterable[Mapping[str, Any]]) -> None:
    """Tables of columns, one below the other. NaN is left empty, and text is never a formula."""

    def cells(column: Any) -> list[Any]:
        array = np.asarray(column)
        if array.dtype.kind == "f":
            return np.where(np.isnan(array), None, array).tolist()  # type: ignore[call-overload]
        if array.dtype.kind in "US":
            texts = [text.decode() if isinstance(text, bytes) else text for text in array.tolist()]
            return [f"'{t}" if t.lstrip().startswith(("=", "+", "-", "@")) else t for t in texts]
        return array.tolist()

    with writing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        for number, table in enumerate(tables):
            if number == 0:
                writer.writerow(table)
            for first in range(0, len(next(iter(table.values()))), _ROWS_AT_ONCE):
                part = (column[first : first + _ROWS_AT_ONCE] for column in table.values())
                writer.writerows(zip(*map(cells, part), strict=True))
