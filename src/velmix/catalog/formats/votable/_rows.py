"""The rows of a VOTable, a piece at a time, and only the wanted columns of them.

astropy converts every cell of binary rows one by one, and drops a cut-off row without a word. In
TABLEDATA it masks what is not a number, and can read an empty integer as 0.
"""

import binascii
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from velmix.catalog.formats._encoding import text_lines
from velmix.catalog.formats._source import MAX_ROW_BYTES, Block, Cells, row_numbers
from velmix.catalog.formats.votable._xml import Rows

_NUMBERS = {"unsignedByte": "u1", "short": ">i2", "int": ">i4", "long": ">i8"}
_NUMBERS |= {"float": ">f4", "double": ">f8"}
_BITS = {"bit": 1, "boolean": 8, "char": 8, "unicodeChar": 16, "floatComplex": 64}
_BITS["doubleComplex"] = 128
_BITS |= {key: 8 * np.dtype(code).itemsize for key, code in _NUMBERS.items()}
_CODECS = {"char": "utf-8", "unicodeChar": "utf-16-be"}


@dataclass(frozen=True)
class Field:
    """How one column's cells are stored."""

    name: str
    datatype: str
    count: int  # items in a cell; per element of the last axis, if that varies
    variable: bool
    null: float | None

    @classmethod
    def of(
        cls, name: str, datatype: str, arraysize: str | None, null: float | None
    ) -> "Field | None":
        """From the attributes of a FIELD. None if its size is not valid, or is past the limit."""
        axes = (arraysize or "1").split("x")
        variable = axes[-1].endswith("*")
        fixed = axes[:-1] if variable else axes
        if datatype not in _BITS or not all(axis.isdecimal() for axis in fixed):
            return None
        field = cls(name, datatype, math.prod(map(int, fixed)), variable, null)
        return field if 0 < field.size() <= MAX_ROW_BYTES else None

    @property
    def dtype(self) -> np.dtype[Any] | None:
        return np.dtype(_NUMBERS[self.datatype]) if self.datatype in _NUMBERS else None

    @property
    def understood(self) -> bool:
        """False for a varying array of bits or of several axes: writers differ on its size."""
        return not (self.variable and (self.count > 1 or self.datatype == "bit"))

    def size(self, elements: int = 1) -> int:
        """Bytes in the binary form."""
        return (self.count * elements * _BITS[self.datatype] + 7) // 8

    def plain(self, cells: list[str]) -> list[str]:
        """TABLEDATA's cells, with hexadecimal integers in decimal, and the null empty."""
        if self.dtype is not None and self.dtype.kind in "iu":
            cells = [_decimal(cell) if "x" in cell or "X" in cell else cell for cell in cells]
        null = str(self.null)
        return cells if self.null is None else ["" if cell == null else cell for cell in cells]


def _decimal(cell: str) -> str:
    try:
        return str(int(cell, 16))
    except ValueError:
        return cell


def text_blocks(path: Path, table: int, fields: list[Field], wanted: list[int]) -> Iterator[Block]:
    """The ``wanted`` cells of a table whose rows are TABLEDATA."""
    first, parser = 0, Rows(table)
    for _ in _feed(parser, path):
        rows, parser.rows = parser.rows, []
        for number, row in enumerate(rows, first + 1):
            if len(row) != len(fields):
                raise ValueError(
                    f"row {number} has {len(row)} cells, not {len(fields)}. Download it again"
                )
        if rows:
            cells: list[Cells] = [fields[i].plain([row[i] for row in rows]) for i in wanted]
            yield Block(cells, row_numbers(first, len(rows)))
            first += len(rows)


def binary_blocks(
    path: Path, table: int, fields: list[Field], has_flags: bool, wanted: list[int]
) -> Iterator[Block]:
    """The ``wanted`` cells of a table whose rows are BINARY, or with ``has_flags`` BINARY2."""
    first, text, data, parser = 0, "", b"", Rows(table)
    for _ in _feed(parser, path):
        text += "".join("".join(parser.stream).split())
        parser.stream.clear()
        whole = len(text) // 4 * 4
        try:
            data, text = data + binascii.a2b_base64(text[:whole], strict_mode=True), text[whole:]
        except ValueError as error:
            raise ValueError(f"its rows are damaged ({error}). Download it again") from None
        if data:
            cells, used = _decode(data, fields, has_flags, wanted)
            data = data[used:]
            if len(data) > MAX_ROW_BYTES:
                raise ValueError(
                    f"row {first + 1} or one soon after it is damaged. Download it again"
                )
            yield Block(cells, row_numbers(first, len(cells[0])))
            first += len(cells[0])
    if data or text:
        raise ValueError(f"it is cut off in row {first + 1}. Download it again")


def _feed(parser: Rows, path: Path) -> Iterator[None]:
    with text_lines(path) as file:
        yield from parser.feed(file)


def _decode(
    data: bytes, fields: list[Field], has_flags: bool, wanted: list[int]
) -> tuple[list[Cells], int]:
    """The wanted cells of the whole rows in ``data``, and the number of bytes that they take."""
    # A row is runs of fixed size, each but the last followed by a count and that many elements.
    # In BINARY2 it starts with a bit for each field, which says whether that is null.
    offsets, runs = [], [math.ceil(len(fields) / 8) if has_flags else 0]
    varying: list[Field] = []
    for field in fields:
        offsets.append((len(varying), runs[-1]))
        runs[-1] += 4 if field.variable else field.size()
        if field.variable:
            varying.append(field)
            runs.append(0)
    bounds = _run_starts(data, runs, varying)
    raw = np.frombuffer(data, dtype=np.uint8)
    starts = bounds[:-1].reshape(-1, len(runs))

    cells: list[Cells] = []
    for i in wanted:
        field, (run, offset) = fields[i], offsets[i]
        at = starts[:, run] + offset
        missing = (raw[starts[:, 0] + i // 8] & (128 >> i % 8) > 0) & has_flags
        if field.datatype in _CODECS:
            spans = (at + 4, starts[:, run + 1]) if field.variable else (at, at + field.size())
            words = [
                data[a:b].decode(_CODECS[field.datatype], "replace")
                for a, b in zip(*spans, strict=True)
            ]
            cells.append(["" if m else w.rstrip("\0") for w, m in zip(words, missing, strict=True)])
        elif field.datatype in _NUMBERS and field.count == 1 and not field.variable:
            values = raw[at[:, None] + np.arange(field.size())].view(_NUMBERS[field.datatype])[:, 0]
            cells.append(np.ma.array(values, mask=missing | (values == field.null)))
        else:
            raise ValueError(f"column {field.name} does not hold one value per row. Choose another")
    return cells, int(bounds[-1])


def _run_starts(data: bytes, runs: list[int], varying: list[Field]) -> np.ndarray:
    """Where each run of each whole row starts; then where the last of those rows ends."""
    if not varying:
        return np.arange(0, len(data) + 1, runs[0])
    bounds = [0]
    while True:
        position, row = bounds[-1], []
        for run, field in zip(runs, varying, strict=False):
            position += run
            position += field.size(int.from_bytes(data[position - 4 : position]))
            row.append(position)
        if position + runs[-1] > len(data):
            return np.array(bounds)
        bounds += [*row, position + runs[-1]]
