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
    """Converts the columns of one file, and holds it to one decimal mark."""

    def __init__(self, place: str) -> None:
        self._place = place
        self._marks: dict[str, str] = {}  # where each decimal mark was first seen
        self._commas_may_group = True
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
                    where = f"{self._place} {block.places[row]}, column {name}"
                    values[row] = self._unusual(key, cell, where)
        if "." not in self._marks:
            for row, cell in enumerate(cells):
                if "." in cell and is_number(cell):
                    self._marks["."] = f"{self._place} {block.places[row]}, column {name}: {cell!r}"
                    break
        return values

    def _unusual(self, key: str, cell: str, where: str) -> float:
        text = bare(cell)
        if not text:
            return np.nan
        if "," in text:
            self._marks.setdefault(",", f"{where}: {text!r}")
            if self._commas_may_group and not re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
                self._commas_may_group = False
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
            f"{where} holds {cell.strip()[:40]!r}, which is not a plain number. Correct it (no "
            "thousands separators or units), or leave the cell empty"
        )

    def finish(self) -> None:
        if len(self._marks) == 2 or ("," in self._marks and self._commas_may_group):
            raise ValueError(
                f"a comma in a number ({self._marks[',']}) could be a decimal mark or a thousands "
                "separator. Save the file with one decimal mark and no thousands separators"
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
        whole = [int(re.sub(r"[.,]0$", "", text)) if text else None for text in texts]
        ids = pd.array(whole, dtype="Int64")
    except (ValueError, OverflowError, TypeError):
        return np.array([text or None for text in texts], dtype=object)
    return ids if ids.isna().any() else ids.to_numpy(np.int64)
