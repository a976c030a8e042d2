"""Open text as people save it."""

import codecs
from collections.abc import Generator
from itertools import chain, repeat
from pathlib import Path
from typing import TextIO

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are read as Windows-1252. Digits are the same in all code pages."""
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error("velmix-windows", _as_windows)


def text_lines(path: Path) -> TextIO:
    """The file, decoded, with every kind of line end turned into a newline."""
    with path.open("rb") as file:
        start = file.read(256)
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and start.count(0) > len(start) // 3:  # UTF-16 without its mark
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return path.open(encoding=encoding, errors="velmix-windows")


def utf8_pieces(path: Path, size: int, longest: int) -> Generator[bytes, None, None]:
    """What `text_lines` gives, as UTF-8: up to ``size`` bytes or so, and their last line's rest.

    The first piece is short, so that what is learned from it serves nearly all of the file.
    """
    sizes = chain([size // 32 + 1], repeat(size))
    with text_lines(path) as text, path.open("rb") as raw:
        text.read(2**16)
        if text.encoding != "utf-8-sig" or text.newlines not in ("\n", "\r\n"):
            text.seek(0)
            while decoded := text.read(next(sizes)) + text.readline(longest):
                yield decoded.encode()
            return
        raw.seek(len(codecs.BOM_UTF8) if raw.read(3) == codecs.BOM_UTF8 else 0)
        while piece := raw.read(next(sizes)) + raw.readline(longest):  # most need no decoding
            if b"\r" in piece:
                piece = piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            yield piece if piece.isascii() else piece.decode(errors="velmix-windows").encode()
