"""Text cells -> numbers and ids."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from velmix.catalog._source import Block, Cells

_MISSING = {
    *("", "nan", "-nan", "+nan", "null", "none", "nil", "na", "n/a", "n.a.", "<na>", "#n/a", "#nv"),
    *("masked", "missing", "indef", "-", "--", "---", ".", "...", "?", "~", "\\n", "\N{EM DASH}"),
}
_TYPOGRAPHY = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-"})
_SEXAGESIMAL = re.compile(r"([+-]?)(\d{1,3})[ :hd]+(\d\d?)[ :m]+(\d\d?(?:\.\d*)?)s?")
_ROUNDED_ID = re.compile(r"\d[.,]?\d*[eE]\+?\d+")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 or 1.234
_WHOLE_ID = re.compile(r"([+-]?\d+)(?:[.,]0)?|(\d{1,3}(?:,\d{3})+|\d{1,3}(?:[.\s]\d{3}){2,})")
_LONGEST_ID = 200


def bare(cell: str) -> str:
    """Without padding and quotes; empty for any spelling of a missing value."""
    cell = cell.strip().strip("\"'").strip().translate(_TYPOGRAPHY)
    return "" if cell.lower() in _MISSING else cell


def is_number(cell: str) -> bool:
    try:
        float(bare(cell).replace(",", "."))
    except ValueError:
        return False
    return True


class NumberParser:
    """Converts the columns of one file, and makes sure that no mark in them groups thousands."""

    def __init__(self, place: str) -> None:
        self._place = place
        self._first: dict[tuple[str, str], str] = {}  # where each column first shows each mark
        self._decimal: set[tuple[str, str]] = set()  # those that showed it to be a decimal mark
        self.sexagesimal: set[str] = set()

    def parse(self, key: str, name: str, cells: Cells, block: Block) -> NDArray[np.float64]:
        if isinstance(cells, np.ndarray):
            return np.ma.filled(cells.astype(float), np.nan)
        try:
            values = np.array(cells, dtype=float)
        except ValueError:
            values = np.empty(len(cells))
            for row, cell in enumerate(cells):
                try:
                    values[row] = float(cell) if cell else np.nan
                except ValueError:
                    values[row] = self._unusual(key, name, cell, block.places[row])
        for row, cell in enumerate(cells):
            if (name, ".") in self._decimal:
                break
            if "." in cell and is_number(cell):
                self._note(name, ".", bare(cell), block.places[row])
        return values

    def _note(self, name: str, mark: str, text: str, place: int) -> None:
        self._first.setdefault((name, mark), f"{self._place} {place}, column {name} holds {text!r}")
        if not _GROUPED.fullmatch(text):
            self._decimal.add((name, mark))

    def _unusual(self, key: str, name: str, cell: str, place: int) -> float:
        text = bare(cell)
        if not text:
            return np.nan
        if "," in text and (name, ",") not in self._decimal:
            self._note(name, ",", text, place)
        number = text.replace(",", ".")
        try:
            return float(number)
        except ValueError:
            pass
        if key in ("ra", "dec") and (match := _SEXAGESIMAL.fullmatch(number)):
            self.sexagesimal.add(key)
            size = int(match[2]) + int(match[3]) / 60 + float(match[4]) / 3600
            return -size if match[1] == "-" else size
        raise ValueError(
            f"{self._place} {place}, column {name} holds {cell.strip()[:40]!r}, which is not a "
            "plain number. Correct it (no thousands separators or units), or leave the cell empty"
        )

    def finish(self) -> None:
        marks = {mark for _, mark in self._first}
        if "," not in marks or (marks == {","} and self._decimal):
            return
        for (name, mark), where in self._first.items():
            if (name, mark) not in self._decimal:
                raise ValueError(
                    f"{where}, where {mark!r} could be a decimal mark or a thousands separator. "
                    "Save the file with one decimal mark and no thousands separators"
                )


def as_text(cells: Cells) -> list[str]:
    """Stripped text, empty where missing. Integers stay exact; large floats show as rounded."""
    if not isinstance(cells, np.ndarray):
        return [cell if cell.isdigit() else bare(cell) for cell in cells]
    if cells.dtype.kind == "f":
        exact = 2.0 ** (np.finfo(cells.dtype).nmant + 1)
        numbers = np.ma.filled(cells.astype(float), np.nan).tolist()
        return ["" if x != x else str(x) if abs(x) < exact else f"{x:e}" for x in numbers]
    return ["" if value is None else str(value) for value in cells.tolist()]


def _whole_id(text: str) -> int:
    """Also as spreadsheets show one: 12.0, or 1,234,567."""
    if not (match := _WHOLE_ID.fullmatch(text)):
        raise ValueError(text)
    return int(match[1] or re.sub(r"\D", "", match[2]))


def parse_ids(texts: Sequence[str]) -> Any:
    """int64 if the ids are whole numbers, else text. None if the file has rounded them."""
    if max(map(len, texts), default=0) > _LONGEST_ID:
        raise ValueError(
            f"an id is longer than {_LONGEST_ID} characters. Choose another column with "
            "--config 'columns={id: MY_NAME}'"
        )
    try:
        return np.array(texts, dtype=np.int64)
    except (ValueError, OverflowError):
        pass
    if any(_ROUNDED_ID.fullmatch(text) for text in texts):
        return None
    try:
        whole = [_whole_id(text) if text else None for text in texts]
        ids = pd.array(whole, dtype="Int64")
    except (ValueError, OverflowError, TypeError):
        return np.array([text or None for text in texts], dtype=object)
    return ids if ids.isna().any() else ids.to_numpy(np.int64)
