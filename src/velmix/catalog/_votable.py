"""VOTables (TABLEDATA, BINARY and BINARY2), read as a stream.

astropy's parser holds the whole stream in memory, converts every column cell by cell, drops a
cut-off row without a word, and follows links to other files. This one does none of that; the
tests check it against astropy's.
"""

import binascii
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from xml.parsers import expat

import numpy as np

from velmix.catalog._encoding import text_lines
from velmix.catalog._source import (
    MAX_COLUMNS,
    MAX_ROW_BYTES,
    Block,
    Cells,
    Source,
    masked_integers,
    row_numbers,
)

_NUMBERS = {"unsignedByte": "u1", "short": ">i2", "int": ">i4", "long": ">i8"}
_NUMBERS |= {"float": ">f4", "double": ">f8"}
_BITS = {"bit": 1, "boolean": 8, "char": 8, "unicodeChar": 16, "floatComplex": 64}
_BITS |= {"doubleComplex": 128} | {
    key: 8 * np.dtype(code).itemsize for key, code in _NUMBERS.items()
}
_CODECS = {"char": "utf-8", "unicodeChar": "utf-16-be"}
_PIECE = 2**20  # characters parsed at a time
_MAX_DEPTH = 100
_SAVE_AGAIN = "Save it as a plain VOTable, FITS or CSV"


@dataclass
class _Field:
    name: str
    unit: str
    datatype: str
    count: int  # items in a cell; per element of the last axis, if that varies
    variable: bool
    null: str | None = None

    def size(self, elements: int = 1) -> int:
        """Bytes in the binary form."""
        return -(-self.count * elements * _BITS[self.datatype] // 8)


class _Parser:
    """Collects the fields and the raw rows of the first table that has data."""

    def __init__(self) -> None:
        self.fields: list[_Field] = []
        self.encoding = ""  # TABLEDATA, BINARY or BINARY2, once the data start
        self.rows: list[list[str]] = []
        self.stream: list[str] = []
        self.notices: list[str] = []
        self._row: list[str] = []
        self._text = self._parent = ""
        self._depth, self._done, self._in_stream = 0, False, False

    def feed(self, path: Path) -> Iterator[None]:
        """Parse the file, pausing after each piece."""
        parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self._characters, _doctype
        try:
            with text_lines(path) as file:
                fed, piece = 0, file.read(_PIECE).lstrip().encode()
                while piece:
                    parser.Parse(piece)
                    fed += len(piece)
                    if max(fed - parser.CurrentByteIndex, len(self._text)) > 4 * MAX_ROW_BYTES:
                        raise ValueError(f"an XML element is past the size limit. {_SAVE_AGAIN}")
                    yield
                    piece = file.read(_PIECE).encode()
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            raise ValueError(
                f"its XML is damaged or cut off ({error}). Download it again"
            ) from None
        yield

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._text = ""
        self._depth += 1
        if self._depth > _MAX_DEPTH or len(self.fields) + len(self._row) > 2 * MAX_COLUMNS:
            raise ValueError(f"it is past the limit on columns or on nesting. {_SAVE_AGAIN}")
        if tag == "TD":
            return
        tag = tag.rpartition(":")[2]
        if tag == "INFO" and attributes.get("value") == "OVERFLOW":
            self._notice("The archive cut this result off at its row limit, so it is incomplete.")
        elif self._done:
            if tag == "DATA":
                self._notice("Only the first table is read.")
        elif tag == "TABLE":
            self.fields = []
        elif tag in ("FIELD", "PARAM"):
            self._parent = tag
            if tag == "FIELD":
                self.fields.append(_field(attributes))
        elif tag == "VALUES" and self._parent == "FIELD" and self.fields:
            self.fields[-1].null = attributes.get("null")
        elif tag in ("TABLEDATA", "BINARY", "BINARY2"):
            self.encoding = tag
        elif tag == "STREAM":
            if "href" in attributes or not self.encoding:
                raise ValueError(f"its rows are linked or in a foreign format. {_SAVE_AGAIN}")
            self._in_stream = True

    def _end(self, tag: str) -> None:
        self._depth -= 1
        if self._done:
            return
        if tag == "TD" or (tag := tag.rpartition(":")[2]) == "TD":
            self._row.append(self._text)
        elif tag == "TR":
            self.rows.append(self._row)
            self._row = []
        elif tag == "DATA":
            self._done, self._in_stream = True, False

    def _characters(self, text: str) -> None:
        if self._in_stream:
            self.stream.append(text)
        else:
            self._text += text

    def _notice(self, text: str) -> None:
        if text not in self.notices:
            self.notices.append(text)


def _doctype(name: str, system: str | None, public: str | None, has_definitions: int) -> None:
    if has_definitions:
        raise ValueError(f"it defines XML entities, which can expand without limit. {_SAVE_AGAIN}")


def _field(attributes: dict[str, str]) -> _Field:
    name, datatype = (
        attributes.get("name", attributes.get("ID", "")),
        attributes.get("datatype", ""),
    )
    axes = attributes.get("arraysize", "1").split("x")
    variable = axes[-1].endswith("*")
    fixed = axes[:-1] if variable else axes
    if datatype not in _BITS or not all(axis.isdigit() for axis in fixed):
        raise ValueError(f"column {name} has no valid datatype and arraysize. {_SAVE_AGAIN}")
    field = _Field(name, attributes.get("unit", ""), datatype, math.prod(map(int, fixed)), variable)
    if not 0 < field.size() <= MAX_ROW_BYTES:
        raise ValueError(f"column {name} has an arraysize past the limit. {_SAVE_AGAIN}")
    return field


def open_votable(path: Path) -> Source:
    header = _Parser()
    for _ in header.feed(path):
        if header.encoding:
            break
    if not header.encoding:
        raise ValueError(
            "it is XML or HTML without a VOTable's rows; often that is an archive's error page. "
            "Open it, and run the query again"
        )
    parser = _Parser()
    names, units = [f.name for f in header.fields], [f.unit for f in header.fields]
    blocks = partial(
        _text_blocks if header.encoding == "TABLEDATA" else _binary_blocks, path, parser
    )
    return Source(f"VOTable ({header.encoding})", names, units, blocks, notices=parser.notices)


def _text_blocks(path: Path, parser: _Parser, wanted: list[int]) -> Iterator[Block]:
    first = 0
    for _ in parser.feed(path):
        rows, parser.rows, fields = parser.rows, [], parser.fields
        for number, row in enumerate(rows, first + 1):
            if len(row) != len(fields):
                raise ValueError(
                    f"row {number} has {len(row)} cells, not {len(fields)}. Download it again"
                )
        if rows:
            cells: list[Cells] = [
                ["" if row[i] == fields[i].null else row[i] for row in rows] for i in wanted
            ]
            yield Block(cells, row_numbers(first, len(rows)))
            first += len(rows)


def _binary_blocks(path: Path, parser: _Parser, wanted: list[int]) -> Iterator[Block]:
    first, text, data = 0, "", b""
    for _ in parser.feed(path):
        text += "".join("".join(parser.stream).split())
        parser.stream.clear()
        whole = len(text) // 4 * 4
        try:
            data, text = data + binascii.a2b_base64(text[:whole], strict_mode=True), text[whole:]
        except ValueError as error:
            raise ValueError(f"its rows are damaged ({error}). Download it again") from None
        if data:
            cells, used = _decode(data, parser.fields, parser.encoding == "BINARY2", wanted)
            data = data[used:]
            if len(data) > MAX_ROW_BYTES:
                raise ValueError(
                    f"row {first + 1} or one soon after it is damaged. Download it again"
                )
            yield Block(cells, row_numbers(first, len(cells[0])))
            first += len(cells[0])
    if data or text:
        raise ValueError(f"it is cut off in row {first + 1}. Download it again")


def _decode(
    data: bytes, fields: list[_Field], has_flags: bool, wanted: list[int]
) -> tuple[list[Cells], int]:
    """The wanted cells of the whole rows in ``data``, and the number of bytes that they take."""
    # A row is runs of fixed size, each but the last followed by a count and that many elements.
    offsets, runs = [], [-(-len(fields) // 8) * has_flags]
    varying: list[_Field] = []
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
            null = int(field.null) if field.null and field.null.lstrip("-").isdigit() else None
            cells.append(np.ma.array(masked_integers(values, null), mask=missing))
        else:
            raise ValueError(f"column {field.name} does not hold one value per row. Choose another")
    return cells, int(bounds[-1])


def _run_starts(data: bytes, runs: list[int], varying: list[_Field]) -> np.ndarray:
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
