"""The rows of delimited text.

pyarrow splits a piece of the file if every line of it is an ordinary row. Any other piece goes
through the csv module, which forgives what can be forgiven, and tells the line of what cannot.
"""

import csv
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path

import pyarrow

from velmix.catalog.formats._encoding import utf8_pieces
from velmix.catalog.formats._source import BLOCK_ROWS, MAX_ROW_BYTES, Block
from velmix.catalog.formats.text._arrow_splitter import Piece, Splitter

_PIECE = 2**21  # bytes. Fewer make pyarrow's cost per call count, and more take memory
_AHEAD = 3  # pieces that wait their turn while one is used
_THREADS = 2  # that split those. Each takes some 10 MB
_SPREADSHEET_ERRORS = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?")
_NEXT_TABLE = ("#Table", "#RESOURCE")  # how VizieR starts one
_Attempt = tuple[Iterable[bytes], Future[Piece | None] | None]


@dataclass(frozen=True)
class Layout:
    """How a delimited file is laid out."""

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
    """Yield the cells of the ``wanted`` columns. The second of those must hold numbers."""
    rows = _Rows(layout, wanted)
    with (
        closing(utf8_pieces(path, _PIECE, MAX_ROW_BYTES)) as whole,
        closing(rows.split_ahead(_from_line(whole, layout.first_line))) as pieces,
    ):
        for texts, attempt in pieces:
            if attempt and (block := rows.quickly(attempt.result())):
                yield block
            else:
                yield from rows.carefully(texts)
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
    """Turns pieces of text into blocks of cells, and keeps count of the lines."""

    def __init__(self, layout: Layout, wanted: list[int]) -> None:
        self.layout, self.wanted = layout, wanted
        self.line = layout.first_line - 1  # the last that was read
        self.usual = 0  # the number of fields in the first row
        self.numeric: frozenset[int] = frozenset()
        self.hidden, self.ended = 0, False

    def split_ahead(self, texts: Iterator[bytes]) -> Generator[_Attempt, None, None]:
        """Yield each piece of text, with the future of its splitting by pyarrow in another thread.

        The first is split alone, since the others go by what it shows. From an unclosed quote on,
        the pieces come together and unsplit, because that cell may run on into the next.
        """
        names, delimiter = self.layout.names, self.layout.delimiter
        waiting: deque[_Attempt] = deque()
        with ThreadPoolExecutor(min(_THREADS, pyarrow.cpu_count())) as threads:
            for number, text in enumerate(texts):
                if b'"' in text and text.count(b'"') % 2:
                    waiting.append((chain([text], texts), None))
                    break
                width = self.usual or len(names)
                splitter = Splitter(names, delimiter, self.wanted, width, self.numeric)
                waiting.append(([text], threads.submit(splitter.split, text)))
                if number == 0 or len(waiting) > _AHEAD:
                    yield waiting.popleft()
            yield from waiting

    def quickly(self, piece: Piece | None) -> Block | None:
        """The block of a piece that pyarrow has split. None if it failed, or the width changed."""
        if piece is None or self.usual not in (0, piece.width):
            return None
        places = self.line + 1 + piece.filled
        self.line += piece.n_lines
        self.usual, self.numeric = piece.width, piece.numeric
        return Block(piece.cells, places)

    def carefully(self, pieces: Iterable[bytes]) -> Iterator[Block]:
        """The blocks of some pieces, by the csv module."""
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
        """Each row's wanted cells and its line number, without empty rows or repeated headers."""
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
            also = f" and the first row has {usual} fields" if odd_first else ""
            raise ValueError(
                f"line {self.line} has {len(cells)} fields, but the header names {len(names)} "
                f"columns{also}. Restore the right "
                "header, or mend or delete that line"
            )
        return (cells + [""] * len(names))[: len(names)]
