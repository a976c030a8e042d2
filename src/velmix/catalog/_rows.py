"""The rows of delimited text.

pyarrow splits a piece of the file if every line of it is an ordinary row. Any other piece goes
through the csv module, which forgives what can be forgiven, and tells the line of what cannot.
"""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow
import pyarrow.compute as pc
import pyarrow.csv

from velmix.catalog._encoding import utf8_pieces
from velmix.catalog._source import BLOCK_ROWS, MAX_ROW_BYTES, Block

_PIECE = 2**21  # bytes. Fewer make pyarrow's cost per call count, and more take memory
_SPREADSHEET_ERRORS = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?")
_NEXT_TABLE = ("#Table", "#RESOURCE")  # how VizieR starts one
_COMMENT = re.compile(rb'^[ "]*#', re.MULTILINE)
_SPACE, _TAB, _NEWLINE = b" \t\n"


@dataclass(frozen=True)
class Layout:
    format: str
    delimiter: str
    names: list[str]
    first_line: int  # of the data, from 1
    units: list[str] = field(default_factory=list)


def require_text(line: str, number: int) -> str:
    if len(line) >= MAX_ROW_BYTES or "\0" in line:
        raise ValueError(
            f"line {number} is binary, or longer than the limit of {MAX_ROW_BYTES:,} "
            "characters. Save the table as CSV, VOTable, FITS or Parquet"
        )
    return line


def is_comment(line: str) -> bool:
    return line.lstrip(' "').startswith("#") and not line.startswith(_SPREADSHEET_ERRORS)


def split(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(_reader([line], delimiter), [])]
    except csv.Error:
        return []


def _reader(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def blocks(path: Path, layout: Layout, notices: list[str], wanted: list[int]) -> Iterator[Block]:
    """Any id comes first in ``wanted``, and the second is a column of numbers."""
    rows = _Rows(layout, wanted)
    with closing(utf8_pieces(path, _PIECE, MAX_ROW_BYTES)) as whole:
        pieces = _from_line(whole, layout.first_line)
        for piece in pieces:
            if b'"' in piece and piece.count(b'"') % 2:  # a quoted cell may run on into the next
                yield from rows.carefully(chain([piece], pieces))
            elif block := rows.quickly(piece):
                yield block
            else:
                yield from rows.carefully([piece])
            if rows.ended:
                notices.append(f"Only the first table is read; another starts at line {rows.line}.")
                break
    if rows.hidden:
        notices.append(f"{rows.hidden:,} rows start with # and are skipped as comments.")


def _from_line(pieces: Iterator[bytes], first: int) -> Iterator[bytes]:
    for piece in pieces:
        *above, rest = piece.split(b"\n", first - 1)
        first -= len(above)
        if rest and first == 1:
            yield rest


class _Rows:
    def __init__(self, layout: Layout, wanted: list[int]) -> None:
        self.layout, self.wanted = layout, wanted
        self.line = layout.first_line - 1  # the last that was read
        self.usual = 0  # the number of fields in the first row
        # Once a column has shown a decimal point, its text holds nothing more to be judged.
        self.numeric: set[int] = set()
        self.hidden, self.ended = 0, False

    def quickly(self, piece: bytes) -> Block | None:
        names, delimiter = self.layout.names, self.layout.delimiter
        if b"\0" in piece or (b"#" in piece and _COMMENT.search(piece)):
            return None
        data = np.frombuffer(piece if piece.endswith(b"\n") else piece + b"\n", np.uint8)
        if delimiter == " " and (b"\t" in piece or _is_padded(data)):
            if b'"' in piece:
                return None
            data = _single_spaces(data)
        ends = np.flatnonzero(data == _NEWLINE)
        lengths = np.diff(ends, prepend=-1)
        if lengths.max() >= MAX_ROW_BYTES:
            return None
        filled = np.flatnonzero(lengths > 1)
        width = self.usual or len(names)
        spare = range(len(names), width)  # after a delimiter at the end of every row
        table = self._split(data, width, [*self.wanted, *spare])
        if table is None or not 0 < len(table) == len(filled):
            return None
        # An empty row, and the header again, both show in a column that should be all numbers.
        probe = table[str(self.wanted[1])]
        if probe.type == pyarrow.string():
            odd = pyarrow.array(["", names[self.wanted[1]]])
            if pc.any(pc.is_in(pc.ascii_trim_whitespace(probe), odd)).as_py():
                return None
        if probe.null_count or any(table[str(i)].null_count < len(table) for i in spare):
            return None
        places, self.usual = self.line + 1 + filled, width
        self.line += len(ends)
        columns = [table[str(i)] for i in self.wanted]
        for i, column in zip(self.wanted[1:], columns[1:], strict=True):
            if column.type == pyarrow.string() and i != self.wanted[0] and _shows_a_point(column):
                self.numeric.add(i)
        return Block(
            [c.chunk(0) if c.type == pyarrow.string() else c.to_numpy() for c in columns],
            places,
        )

    def _split(self, data: np.ndarray, width: int, kept: list[int]) -> Any:
        types = {str(i): "float64" if i in self.numeric else "string" for i in kept}
        try:
            return pyarrow.csv.read_csv(
                pyarrow.py_buffer(data),
                pyarrow.csv.ReadOptions(
                    use_threads=False,
                    block_size=len(data) + 1,
                    column_names=[str(i) for i in range(width)],
                ),
                pyarrow.csv.ParseOptions(delimiter=self.layout.delimiter),
                pyarrow.csv.ConvertOptions(
                    column_types=types,
                    null_values=["", "null", "NULL", "NA", "--"],
                    strings_can_be_null=True,
                    include_columns=list(types),
                    check_utf8=False,
                ),
            )
        except pyarrow.ArrowException:
            if not self.numeric:
                return None
            self.numeric = set()
            return self._split(data, width, kept)

    def carefully(self, pieces: Iterable[bytes]) -> Iterator[Block]:
        rows = self._checked_rows(pieces)
        while part := list(islice(rows, BLOCK_ROWS)):
            picked, places = zip(*part, strict=True)
            yield Block(list(zip(*picked, strict=True)), places)

    def _data_lines(self, pieces: Iterable[bytes]) -> Iterator[str]:
        for line in chain.from_iterable(p.decode().removesuffix("\n").split("\n") for p in pieces):
            self.line += 1
            if require_text(line, self.line).startswith(_NEXT_TABLE):
                self.ended = True
                return
            if not is_comment(line):
                yield line + "\n"
            elif len(split(line.lstrip("# "), self.layout.delimiter)) == len(self.layout.names):
                self.hidden += 1

    def _checked_rows(self, pieces: Iterable[bytes]) -> Iterator[tuple[tuple[str, ...], int]]:
        names, pick, probe = self.layout.names, itemgetter(*self.wanted), self.wanted[1]
        try:
            for cells in _reader(self._data_lines(pieces), self.layout.delimiter):
                if not (cells and cells[0].strip()) and not "".join(cells).strip():
                    continue
                self.usual = self.usual or len(cells)
                if len(cells) != len(names) or self.usual != len(names):
                    cells = self._fit_to_header(cells)
                if cells[probe] != names[probe]:
                    yield pick(cells), self.line
                elif [cell.strip() for cell in cells] != names:  # joined files repeat the header
                    raise ValueError(
                        f"line {self.line} is a second, different header. Keep one table"
                    )
        except csv.Error as error:
            raise ValueError(
                f"line {self.line} is damaged ({error}). Look for a stray quote"
            ) from None

    def _fit_to_header(self, cells: list[str]) -> list[str]:
        """Forgive a delimiter at the end of every row, and nothing else."""
        names, usual = self.layout.names, self.usual
        if "".join(cells[len(names) :] + names[len(cells) :]).strip() or len(cells) != usual:
            odd_first = usual not in (len(cells), len(names))
            raise ValueError(
                f"line {self.line} has {len(cells)} fields, but the header names {len(names)} "
                f"columns{f' and the first row has {usual} fields' * odd_first}. Restore the right "
                "header, or mend or delete that line"
            )
        return (cells + [""] * len(names))[: len(names)]


def _shows_a_point(texts: Any) -> bool:
    """Whether an early cell is a number whose point cannot be one that groups thousands."""
    pattern = r"^\s*-?(0\.\d+|\d+\.(\d\d?|\d{4,}))\s*$"
    return bool(pc.any(pc.match_substring_regex(texts[:200], pattern)).as_py())


def _is_padded(data: np.ndarray) -> bool:
    gaps = data <= _SPACE
    return bool(gaps[0] or (gaps[1:] & gaps[:-1]).any())


def _single_spaces(data: np.ndarray) -> np.ndarray:
    """Lines that end in a newline, with one space between their cells and none around them."""
    data = np.where(data == _TAB, _SPACE, data)
    before = np.roll(data, 1)
    data = data[~((data == _SPACE) & ((before == _SPACE) | (before == _NEWLINE)))]
    return data[~((data == _SPACE) & (np.roll(data, -1) == _NEWLINE))]
