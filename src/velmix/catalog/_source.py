"""What every file format offers to `read_catalog`, and the limits on what it will read."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

MAX_ROWS = 10_000_000
MAX_BYTES = 32 * 2**30  # after decompression
MAX_EXPANSION = 100  # real catalogs compress 2 to 10 times
FREE_EXPANSION_BYTES = 64 * 2**20  # below this size, any ratio passes
MAX_ROW_BYTES = 2**20
MAX_COLUMNS = 5000
BLOCK_ROWS = 20_000

# Text cells, or numbers with NaN or a mask where they are missing.
Cells = Sequence[str] | NDArray[Any]


class Block(NamedTuple):
    """Some consecutive rows of the wanted columns."""

    cells: list[Cells]
    places: Sequence[int]  # the line or row number of each, from 1


@dataclass(frozen=True)
class Source:
    """An opened table. Only the columns that ``blocks`` is asked for are converted."""

    format: str
    names: list[str]
    units: list[str]  # "" where none is declared
    blocks: Callable[[list[int]], Iterator[Block]]
    place: str = "row"
    notices: list[str] = field(default_factory=list)


def require_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise ValueError(
            f"it has more than {MAX_ROWS:,} rows, the most that velmix reads. Apply the parallax "
            "cut in your query, or take a random subset"
        )


def require_expansion(stored: int, expanded: int) -> None:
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


def row_numbers(first: int, count: int) -> range:
    return range(first + 1, first + count + 1)


def masked_integers(values: NDArray[Any], null: int | None) -> NDArray[Any]:
    return values if null is None else np.ma.masked_equal(values, null)
