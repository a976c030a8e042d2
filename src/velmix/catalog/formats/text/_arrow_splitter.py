"""A piece of delimited text, split by pyarrow if every line of it is an ordinary row.

Nothing here changes any state, so several pieces can be split at once.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from velmix.catalog.formats._source import MAX_ROW_BYTES, Cells

_COMMENT = re.compile(rb'^[ "]*#', re.MULTILINE)
_SPACE, _TAB, _NEWLINE = b" \t\n"


class Piece(NamedTuple):
    """A piece of text, split into the cells of the wanted columns."""

    cells: list[Cells]
    filled: NDArray[np.intp]  # which of its lines are rows, from 0
    n_lines: int
    width: int
    numeric: frozenset[int]  # for the next `Splitter`


@dataclass(frozen=True)
class Splitter:
    """Splits pieces of text, given what the earlier rows have shown."""

    names: list[str]
    delimiter: str
    wanted: list[int]
    width: int  # the number of fields in a row
    # Once a column has shown a decimal point, its text holds nothing more to be judged.
    numeric: frozenset[int]

    def split(self, text: bytes) -> Piece | None:
        """Split whole lines of text. None if any of them needs the careful reader."""
        if b"\0" in text or (b"#" in text and _COMMENT.search(text)):
            return None
        data = np.frombuffer(text if text.endswith(b"\n") else text + b"\n", np.uint8)
        if self.delimiter == " " and (b"\t" in text or _is_padded(data)):
            if b'"' in text:
                return None
            data = _single_spaces(data)
        ends = np.flatnonzero(data == _NEWLINE)
        lengths = np.diff(ends, prepend=-1)
        if lengths.max() >= MAX_ROW_BYTES:
            return None
        filled = np.flatnonzero(lengths > 1)
        table = self._parse(data, self.numeric)
        if table is None or not 0 < len(table) == len(filled) or not self._is_ordinary(table):
            return None
        columns = [table[str(i)] for i in self.wanted]
        numeric = frozenset(
            i
            for i, column in zip(self.wanted, columns, strict=True)
            if i != self.wanted[0] and (column.type != pyarrow.string() or _shows_a_point(column))
        )
        cells = [c.chunk(0) if c.type == pyarrow.string() else c.to_numpy() for c in columns]
        return Piece(cells, filled, len(ends), self.width, numeric)

    @property
    def _spare(self) -> range:
        """The fields after a delimiter at the end of every row."""
        return range(len(self.names), self.width)

    def _parse(self, data: np.ndarray, numeric: frozenset[int]) -> pyarrow.Table | None:
        kept = (*self.wanted, *self._spare)
        types = {str(i): "float64" if i in numeric else "string" for i in kept}
        try:
            return pyarrow.csv.read_csv(
                pyarrow.py_buffer(data),
                pyarrow.csv.ReadOptions(
                    use_threads=False,
                    block_size=len(data) + 1,
                    column_names=[str(i) for i in range(self.width)],
                ),
                pyarrow.csv.ParseOptions(delimiter=self.delimiter),
                pyarrow.csv.ConvertOptions(
                    column_types=types,
                    null_values=["", "null", "NULL", "NA", "--"],
                    strings_can_be_null=True,
                    include_columns=list(types),
                    check_utf8=False,
                ),
            )
        except pyarrow.ArrowException:
            return self._parse(data, frozenset()) if numeric else None

    def _is_ordinary(self, table: pyarrow.Table) -> bool:
        """Whether no row is empty or repeats the header, as a column of numbers would show."""
        probe = table[str(self.wanted[1])]
        if probe.type == pyarrow.string():
            odd = pyarrow.array(["", self.names[self.wanted[1]]])
            if pc.any(pc.is_in(pc.ascii_trim_whitespace(probe), odd)).as_py():
                return False
        spare = (table[str(i)] for i in self._spare)
        return not probe.null_count and all(column.null_count == len(table) for column in spare)


def _shows_a_point(texts: pyarrow.ChunkedArray) -> bool:
    """Whether an early cell is a number whose point cannot be one that groups thousands."""
    pattern = r"^\s*-?(0\.\d+|\d+\.(\d\d?|\d{4,}))\s*$"
    return bool(pc.any(pc.match_substring_regex(texts[:200], pattern)).as_py())


def _is_padded(data: np.ndarray) -> bool:
    """Whether a gap comes first, or follows another."""
    return bool(np.maximum(data[1:], data[:-1]).min(initial=data[0]) <= _SPACE)


def _single_spaces(data: np.ndarray) -> np.ndarray:
    """Lines that end in a newline, with one space between their cells and none around them."""
    data = np.where(data == _TAB, _SPACE, data)
    before = np.roll(data, 1)
    data = data[~((data == _SPACE) & ((before == _SPACE) | (before == _NEWLINE)))]
    return data[~((data == _SPACE) & (np.roll(data, -1) == _NEWLINE))]
