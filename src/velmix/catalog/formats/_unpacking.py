"""Files that wrap a table: compressed ones, zip archives, and workbooks."""

import bz2
import csv
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import IO, Any

from velmix.catalog._names import count_known
from velmix.catalog.formats._source import library, parsing, require_expansion

_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
WRAPPERS = (*_DECOMPRESSORS, b"PK\x03\x04")
_NO_TABLE = re.compile(r"(^|/)(\.|__MACOSX|readme)|/$", re.IGNORECASE)


def unpack(path: Path, start: bytes, target: IO[bytes], stored: int) -> list[str]:
    """Write the table in a file of one of the WRAPPERS to ``target``. Returns notices."""
    for magic, decompressor in _DECOMPRESSORS.items():
        if start.startswith(magic):
            with decompressor(path) as file:
                copy(file, target, stored)
            return []
    with parsing("zip or Excel"):
        archive = zipfile.ZipFile(path)
    with archive:
        require_expansion(stored, sum(member.file_size for member in archive.infolist()))
        if "xl/workbook.xml" in archive.namelist():
            return _sheet_as_text(path, target)
        members = [name for name in archive.namelist() if not _NO_TABLE.search(name)]
        if len(members) != 1:
            raise ValueError(
                f"it is a zip archive of {len(members)} files. Unpack it, and name the table or "
                "the folder of its parts. Save a spreadsheet as xlsx or CSV"
            )
        with parsing("zip"):
            file = archive.open(members[0])
        with file:
            copy(file, target, stored)
    return []


def copy(file: Any, target: IO[bytes], stored: int) -> None:
    """Copy an open file, unless it grows too large for one of ``stored`` bytes on disk."""
    while True:
        try:
            piece = file.read(2**22)
        except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
            raise ValueError(f"it is damaged or cut off ({error}). Download it again") from None
        if not piece:
            return target.flush()
        target.write(piece.encode() if isinstance(piece, str) else piece)
        require_expansion(stored, target.tell())


def _sheet_as_text(path: Path, target: IO[bytes]) -> list[str]:
    """Write a workbook's sheet of stars as TSV, to be read like any text. Returns notices."""
    openpyxl = library("openpyxl", "an Excel workbook")

    def known(sheet: Any) -> int:
        rows = islice(sheet.iter_rows(values_only=True), 100)
        return max((count_known(list(map(str, row)), {}) for row in rows), default=0)

    text = io.TextIOWrapper(target, "utf-8", newline="")
    with path.open("rb") as file, parsing("Excel"):
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        sheet = max(sheets, key=known)
        rows = list(sheet.iter_rows(values_only=True))  # a sheet has at most a million
        width = max(map(len, rows), default=0)
        writer = csv.writer(text, delimiter="\t", lineterminator="\n")
        writer.writerows([*row, *[None] * (width - len(row))] for row in rows)
        others = sum(known(each) >= 3 for each in sheets) > 1
    text.detach().flush()
    return [f"Only the sheet {sheet.title} is read."] if others else []
