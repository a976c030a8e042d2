"""Recognize a file by its content, and open it."""

import bz2
import gzip
import lzma
import tempfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from velmix.catalog.formats._encoding import text_lines
from velmix.catalog.formats._fits import open_fits
from velmix.catalog.formats._parquet import open_parquet
from velmix.catalog.formats._source import Source, require_expansion
from velmix.catalog.formats.text._header import open_text
from velmix.catalog.formats.votable._metadata import open_votable

_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_UNREADABLE = {
    b"PK\x03\x04": "a zip archive or a workbook (Excel's xlsx). Unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV",
    b"\x89HDF": "an HDF5 file. Save the table as FITS or Parquet",
    b"%PDF": "a PDF document. Give the table itself",
    b"(\xb5/\xfd": "compressed with zstd. Unpack it",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it",
    b"Rar!": "a RAR archive. Unpack it",
    b"ARROW1": "a Feather (Arrow) file. Save the table as Parquet",
    b"#ASDF": "an ASDF file. Save the table as FITS or ECSV",
    b"\x93NUMPY": "a numpy array. Save it with astropy as FITS or ECSV",
    b"\x80\x04\x95": "a Python pickle. Save the table as Parquet",
    b"\x80\x05\x95": "a Python pickle. Save the table as Parquet",
    b"SQLite format": "an SQLite database. Export the table as CSV",
    b"RDX": "an R workspace. Save the table with write.csv",
    b"X\n\0\0\0": "an R object. Save the table with write.csv",
    b"SR\0": "an IDL save file. Save the table as FITS",
    b"MATLAB": "a MATLAB file. Save the table as CSV",
}


@contextmanager
def open_source(path: Path, mapping: Mapping[str, str]) -> Iterator[Source]:
    """``mapping`` holds the user's own column names, which help to find the header."""
    if not path.is_file():
        raise ValueError(
            "it is a folder: name a file" if path.is_dir() else "there is no such file"
        )
    require_expansion(path.stat().st_size, path.stat().st_size)
    for magic, decompressor in _DECOMPRESSORS.items():
        if _start(path).startswith(magic):
            with tempfile.NamedTemporaryFile(prefix="velmix-") as plain:
                _decompress(path, decompressor, plain)
                yield _recognize(Path(plain.name), mapping)
            return
    yield _recognize(path, mapping)


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(520)


def _decompress(path: Path, decompressor: Callable[..., Any], target: Any) -> None:
    stored = path.stat().st_size
    with decompressor(path) as file:
        while True:
            try:
                piece = file.read(2**22)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise ValueError(f"it is damaged or cut off ({error}). Download it again") from None
            if not piece:
                break
            target.write(piece)
            require_expansion(stored, target.tell())
    target.flush()


def _recognize(path: Path, mapping: Mapping[str, str]) -> Source:
    start = _start(path)
    if not start:
        raise ValueError("it is empty. Download or save it again")
    if start.startswith(b"SIMPLE  ="):
        return open_fits(path)
    if start.startswith(b"PAR1"):
        return open_parquet(path)
    for magic, kind in _UNREADABLE.items():
        if start.startswith(magic):
            raise ValueError(f"it is {kind}")
    if start[512:].startswith(b"\x89HDF") or start[257:].startswith(b"ustar"):
        raise ValueError("it is a tar archive or an HDF5 file. Take the table out of it")
    if start.startswith(tuple(_DECOMPRESSORS)):
        raise ValueError("it is compressed twice. Decompress it once")
    with text_lines(path) as file:
        markup = file.read(4096).lstrip().startswith("<")
    return open_votable(path) if markup else open_text(path, mapping)
