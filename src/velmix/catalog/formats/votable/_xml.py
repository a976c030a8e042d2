"""XML as a stream. astropy's parser holds a file's rows in memory, and follows its links."""

from collections.abc import Iterator
from typing import TextIO
from xml.etree import ElementTree
from xml.parsers import expat

from velmix.catalog.formats._source import MAX_COLUMNS, MAX_ROW_BYTES

SAVE_AGAIN = "Save it as a plain VOTable, FITS or CSV"
FOREIGN_ROWS = f"its rows are linked or in a foreign format. {SAVE_AGAIN}"
_TOO_LARGE = f"it is past the limit on columns or on nesting. {SAVE_AGAIN}"
_ENCODINGS = ("TABLEDATA", "BINARY", "BINARY2", "FITS", "PARQUET")
_PIECE = 2**20  # characters parsed at a time
_MAX_DEPTH = 100


class _Reader:
    """Passes the elements to ``start``, ``end`` and ``characters``, within the limits."""

    text = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None: ...
    def end(self, tag: str) -> None: ...
    def characters(self, text: str) -> None: ...

    def feed(self, file: TextIO) -> Iterator[None]:
        """Parse the file, pausing after each piece."""
        parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self.characters, _doctype
        try:
            fed, piece = 0, file.read(_PIECE).lstrip().encode()
            while piece:
                parser.Parse(piece)
                fed += len(piece)
                if max(fed - parser.CurrentByteIndex, len(self.text)) > 4 * MAX_ROW_BYTES:
                    raise ValueError(f"an XML element is past the size limit. {SAVE_AGAIN}")
                yield
                piece = file.read(_PIECE).encode()
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            raise ValueError(
                f"its XML is damaged or cut off ({error}). If it is an archive's error page, open "
                "it to see why. Download it again"
            ) from None
        yield


def _doctype(name: str, system: str | None, public: str | None, has_definitions: int) -> None:
    if has_definitions:
        raise ValueError(f"it defines XML entities, which can expand without limit. {SAVE_AGAIN}")


class Skeleton(_Reader):
    """A VOTable without its rows, in ``root``; and each table's kind of rows, in ``encodings``."""

    def __init__(self, file: TextIO) -> None:
        self.encodings: list[str] = []  # empty for a table without rows
        self._builder = ElementTree.TreeBuilder()
        self._depth = self._fields = 0
        self._in_data = False
        for _ in self.feed(file):
            pass
        self.root = self._builder.close()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "TD" and not attributes:
            return
        tag, self.text = tag.rpartition(":")[2], ""
        self._depth += tag != "TD"
        self._fields += tag == "FIELD"
        if self._depth > _MAX_DEPTH or self._fields > 2 * MAX_COLUMNS:
            raise ValueError(_TOO_LARGE)
        if tag == "STREAM" and "href" in attributes:
            raise ValueError(FOREIGN_ROWS)
        if tag == "TABLE":
            self.encodings.append("")
        elif tag in _ENCODINGS and self.encodings:
            self.encodings[-1], self._in_data = tag, True
        elif tag == "TD" and attributes.get("encoding", "none") != "none" and self.encodings:
            self.encodings[-1] = "encoded TABLEDATA"
        if not self._in_data and tag not in ("DATA", "TD"):
            self._builder.start(tag, {k: v for k, v in attributes.items() if ":" not in k})

    def end(self, tag: str) -> None:
        if tag == "TD" or (tag := tag.rpartition(":")[2]) == "TD":
            return
        self._depth -= 1
        if self._in_data:
            self._in_data = tag not in _ENCODINGS
        elif tag != "DATA":
            self._builder.end(tag)

    def characters(self, text: str) -> None:
        if not self._in_data:
            self.text += text
            self._builder.data(text)


class Rows(_Reader):
    """Collects the cells, or the base64 text, of one table. The reader empties the lists."""

    def __init__(self, number: int) -> None:
        self.rows: list[list[str]] = []
        self.stream: list[str] = []
        self._ahead = number + 1  # tables, up to and with the wanted one
        self._row: list[str] = []
        self._in_stream = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.text = ""
        if tag != "TD":
            tag = tag.rpartition(":")[2]
            self._ahead -= tag == "TABLE"
            self._in_stream = tag == "STREAM"
        elif len(self._row) > 2 * MAX_COLUMNS:
            raise ValueError(_TOO_LARGE)

    def end(self, tag: str) -> None:
        self._in_stream = False
        if self._ahead:
            return
        if tag == "TD" or (tag := tag.rpartition(":")[2]) == "TD":
            self._row.append(self.text)
        elif tag == "TR":
            self.rows.append(self._row)
            self._row = []

    def characters(self, text: str) -> None:
        if self._ahead:
            return
        if self._in_stream:
            self.stream.append(text)
        else:
            self.text += text
