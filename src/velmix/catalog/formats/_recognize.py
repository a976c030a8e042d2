"""Recognize a file by its content, and open it."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from velmix.catalog.formats._arrow import open_feather
from velmix.catalog.formats._encoding import text_lines
from velmix.catalog.formats._fits import open_fits
from velmix.catalog.formats._hdf5 import open_hdf5
from velmix.catalog.formats._in_memory import open_table
from velmix.catalog.formats._parquet import open_parquet
from velmix.catalog.formats._source import EMPTY, MAX_BYTES, Source, require_expansion
from velmix.catalog.formats._unpacking import WRAPPERS, copy, unpack
from velmix.catalog.formats.text._header import open_text
from velmix.catalog.formats.votable._metadata import open_votable

_MOST_WRAPPERS = 2  # such as a gzipped file in a zip archive
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook. Save it as xlsx or CSV",
    b"%PDF": "a PDF document. Give the table itself",
    b"(\xb5/\xfd": "compressed with zstd. Unpack it",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it",
    b"Rar!": "a RAR archive. Unpack it",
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
def open_source(
    catalog: object, mapping: Mapping[str, str], table: str | None = None
) -> Iterator[Source]:
    """Open a path, an open file or a table. The names in ``mapping`` help to find a header."""
    is_file = hasattr(catalog, "readline") and callable(catalog.readline)
    if not (is_file or isinstance(catalog, Path)):
        yield open_table(catalog)
        return
    with ExitStack() as stack:
        notices = []
        if isinstance(catalog, Path):
            path = catalog
        else:
            plain = stack.enter_context(tempfile.NamedTemporaryFile(prefix="velmix-"))
            copy(catalog, plain, MAX_BYTES)
            path = Path(plain.name)
        if not path.is_file():
            raise ValueError("there is no such file")
        require_expansion(stored := path.stat().st_size, stored)
        for _ in range(_MOST_WRAPPERS):
            if (start := _start(path)).startswith(WRAPPERS):
                plain = stack.enter_context(tempfile.NamedTemporaryFile(prefix="velmix-"))
                notices += unpack(path, start, plain, stored)
                path = Path(plain.name)
        is_hdf5 = _start(path).startswith(b"\x89HDF") or _start(path)[512:].startswith(b"\x89HDF")
        if is_hdf5:
            source = stack.enter_context(open_hdf5(path, table))
        else:
            source = _recognize(path, mapping, table)
        if table is not None and not source.format.startswith(("FITS", "VOTable", "HDF5")):
            notices.append(f"The setting table has no effect on a file of {source.format}.")
        source.notices.extend(notices)
        yield source


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(520)


def _recognize(path: Path, mapping: Mapping[str, str], table: str | None) -> Source:
    """Open an uncompressed file by its first bytes, or say what it is and why it cannot be read."""
    start = _start(path)
    if not start:
        raise ValueError(EMPTY)
    if start.startswith(b"SIMPLE  ="):
        return open_fits(path, table)
    if start.startswith(b"PAR1"):
        return open_parquet(path)
    if start.startswith((b"ARROW1", b"FEA1")):
        return open_feather(path)
    for magic, kind in _UNREADABLE.items():
        if start.startswith(magic):
            raise ValueError(f"it is {kind}")
    if start[257:].startswith(b"ustar"):
        raise ValueError("it is a tar archive. Unpack it")
    if start.startswith(WRAPPERS):
        raise ValueError("it is packed too many times. Unpack it")
    with text_lines(path) as file:
        markup = file.read(4096).lstrip().startswith("<")
    return open_votable(path, table) if markup else open_text(path, mapping)
