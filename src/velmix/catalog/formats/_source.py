"""What every file format offers to `read_catalog`, and the limits on what it will read."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow
from numpy.typing import NDArray

from velmix._basics.threads import quietly

MAX_ROWS = 50_000_000
MAX_BYTES = 32 * 2**30  # after decompression
MAX_EXPANSION = 100  # real catalogs compress 2 to 10 times
FREE_EXPANSION_BYTES = 64 * 2**20  # below this size, any ratio passes
MAX_ROW_BYTES = 2**20
MAX_COLUMNS = 5000
BLOCK_ROWS = 20_000
EMPTY = "it is empty. Download or save it again"
NO_ROWS = "it has no rows. Check that the query returned stars"

_EXHAUSTED = re.compile(
    r"(start new|launch worker) thread|cannot allocate memory|bad_alloc|too many open files"
    r"|resource temporarily unavailable",
    re.IGNORECASE,
)

# Text cells, or numbers with NaN or a mask where they are missing.
Cells: TypeAlias = Sequence[str] | pyarrow.StringArray | NDArray[Any]


class Motion(NamedTuple):
    """The motion of a frame that is not at rest with the Sun, such as the LSR."""

    frame: str
    velocity: tuple[float, float, float]  # km/s: heliocentric, along the axes of ICRS


class Column(NamedTuple):
    """What a file declares of a column."""

    name: str
    unit: str = ""
    frame: str = ""  # of a position, if that is not ICRS or as good
    dtype: np.dtype[Any] | None = None  # of the numbers, if the cells are text that stands for them
    null: float | None = None  # the number that means "missing"
    ucd: str = ""
    motion: Motion | None = None  # of the frame that a velocity is given in
    classes: tuple[str, ...] = ()  # its possible texts, if they have an order of their own
    is_text: bool = False  # by its type, so that 7 is a word


class Block(NamedTuple):
    """Some consecutive rows of the wanted columns."""

    cells: list[Cells]
    places: Sequence[int] | NDArray[Any]  # the line or row number of each, from 1


@dataclass(frozen=True)
class Source:
    """An opened table. Only the columns that ``blocks`` is asked for are converted."""

    format: str
    columns: list[Column]
    blocks: Callable[[list[int]], Iterator[Block]]
    place: str = "row"
    notices: list[str] = field(default_factory=list)
    top: int | None = None  # the most rows that the query asked for, in no particular order
    about_rows: int = 0  # how many rows to make room for at once, if that is known

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """A context that turns whatever a library's parser raises on a damaged file into one error."""
    try:
        with quietly():
            yield
    except Exception as error:
        if isinstance(error, MemoryError) or _EXHAUSTED.search(str(error)):
            raise MemoryError(f"no memory, thread or file handle is left ({error})") from None
        cause = " ".join(str(error).split())[:300]
        raise ValueError(f"it is a damaged {kind} file ({cause}). Download it again") from None


def library(name: str, kind: str) -> ModuleType:
    """Import an optional library that a file of this ``kind`` needs."""
    try:
        return import_module(name)
    except ImportError:
        raise ValueError(f"it is {kind}, and reading that needs: pip install {name}") from None


def foreign_frame(system: object, equinox: object = None) -> str:
    """The name of a coordinate system; empty if it is ICRS, or FK5 of 2000, which is as good."""
    name, year = str(system or "").strip(), str(equinox or "").strip()
    ordinary = {
        "": r"J?(199\d|20[012]\d)(\.\d*)?|",  # alone, such a year is an epoch in the wrong place
        "FK5": r"J?2000(\.0*)?|",
        "ICRS": ".*",
        "BARYCENTRIC": ".*",
    }.get(name.upper().removeprefix("EQ_"))
    return "" if ordinary and re.fullmatch(ordinary, year) else f"{name} {year}".strip()


def require_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise ValueError(
            f"it has more than {MAX_ROWS:,} rows, the most that velmix holds. In several files, "
            "only the rows that pass the cuts count. Or take a random share: a tenth of Gaia's are "
            "WHERE random_index < 181000000, and a tenth of a DataFrame's are .sample(frac=0.1)"
        )


def require_expansion(stored: int, expanded: int) -> None:
    """Refuse a file of ``stored`` bytes that unpacks to too many, ``expanded``."""
    if expanded > MAX_BYTES:
        raise ValueError(
            f"it holds more than {MAX_BYTES // 2**30} GiB, the most that velmix reads. "
            "Save only the columns that it uses"
        )
    if expanded > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * stored):
        raise ValueError(
            f"it expands to more than {MAX_EXPANSION} times its size, past the limit for a "
            "compressed file. If it really is a catalog, save it uncompressed"
        )


def row_numbers(first: int, count: int) -> NDArray[np.intp]:
    return np.arange(first + 1, first + count + 1)
