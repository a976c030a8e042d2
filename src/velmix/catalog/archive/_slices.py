"""A query, fetched in slices: each is counted, fetched, compared with its count, and kept.

A slice's file is named for its range of the query's key. So the files show what is still missing.
"""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import closing
from itertools import pairwise
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

import pyarrow.parquet

from velmix._basics.writing import writing
from velmix.catalog.archive._answers import TooSlow
from velmix.catalog.archive._query import Query, adql
from velmix.catalog.archive._service import Service

MOST_ROWS = 500_000  # in a slice: some 60 MB, and a few minutes of a busy archive's time
_AT_ONCE = 2  # jobs
_FULL = 0.8  # of the limit, so that a slice is seldom over it by chance
_MOST_SETBACKS = 6  # a slice that still times out at 1/64 of its size fails for another reason


class Slice(NamedTuple):
    low: int
    high: int
    setbacks: int = 0

    def split(self, pieces: int, setback: bool = False) -> list["Slice"]:
        ends = sorted({self.low + (self.high - self.low) * i // pieces for i in range(pieces + 1)})
        return [Slice(low, high, self.setbacks + setback) for low, high in pairwise(ends)]

    def halves(self, cause: Exception | str) -> list["Slice"]:
        if self.setbacks >= _MOST_SETBACKS or self.high - self.low < 2:
            raise ValueError(
                f"even a small slice of the query fails: {cause}. Run again later; what has been "
                "fetched is kept. Or simplify the setting where, or use a mirror with tap_url"
            )
        return self.split(2, setback=True)


def survey(service: Service, query: Query) -> tuple[int, Slice]:
    """How many rows there are, and the slice that holds them all."""
    ends = f"MIN({query['key']}) AS key_low, MAX({query['key']}) AS key_high"
    try:
        total, low, high = _row(service, adql(query, f"COUNT(*) AS n_rows, {ends}"))
    except TooSlow:
        total, (low, high) = None, _row(service, f"SELECT {ends} FROM {query['table']}")
    if low is None or total == 0:
        return 0, Slice(0, 0)
    margin = query["scale"] > 1  # for rounding
    first, last = (math.floor(end * query["scale"]) for end in (low, high))
    whole = Slice(first - margin, last + 1 + margin)
    if total is None:
        total = sum(_count(service, query, half) for half in whole.split(2))
    return total, whole


def _row(service: Service, text: str) -> list[Any]:
    table = service.run(text, 10)
    if len(table) != 1:
        raise TooSlow("the service gave no count")
    return [column[0].as_py() for column in table.columns]


def _count(service: Service, query: Query, part: Slice) -> int:
    try:
        return int(_row(service, adql(query, "COUNT(*) AS n_rows", part[:2]))[0])
    except TooSlow as error:
        return sum(_count(service, query, half) for half in part.halves(error))


def kept_slices(folder: Path) -> dict[Path, int]:
    """Each with its number of rows. A damaged one is deleted, and so fetched again."""
    rows = {}
    for path in sorted(folder.glob("slice_*.parquet")):
        try:
            rows[path] = pyarrow.parquet.read_metadata(path).num_rows
        except pyarrow.ArrowException:
            path.unlink()
    return rows


def _gaps(folder: Path, whole: Slice) -> Iterator[Slice]:
    ranges = sorted(tuple(map(int, path.stem.split("_")[1:])) for path in kept_slices(folder))
    start = whole.low
    for low, high in (*ranges, (whole.high, whole.high)):
        if low > start:
            yield Slice(start, low)
        start = high


class Fetcher:
    """``connect`` gives a new `Service`, which ends its job when the event is set."""

    def __init__(
        self, connect: Callable[[Event], Service], query: Query, folder: Path, limit: int | None
    ) -> None:
        self._connect, self._query, self._folder = connect, query, folder
        self._limit, self._stop = min(limit or MOST_ROWS, MOST_ROWS), Event()

    def fetch(self, whole: Slice, total: int, advance: Callable[[int], Any]) -> None:
        """Whatever of ``whole`` is missing. ``advance`` is told of the rows of each slice."""
        self._whole, self._total, width = whole, total, whole.high - whole.low
        slices = [
            part
            for gap in _gaps(self._folder, whole)
            for part in gap.split(self._pieces(total * (gap.high - gap.low) / width))
        ]
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            running = {pool.submit(self._one, part) for part in slices}
            try:
                while running:
                    done, running = wait(running, return_when=FIRST_COMPLETED)
                    for rows, smaller in (each.result() for each in done):
                        advance(rows)
                        running |= {pool.submit(self._one, part) for part in smaller}
            finally:
                self._stop.set()
                pool.shutdown(cancel_futures=True)

    def _pieces(self, rows: float) -> int:
        return max(math.ceil(rows / (_FULL * self._limit)), 1)

    def _one(self, part: Slice) -> tuple[int, list[Slice]]:
        """The rows that were kept; or else the slices to fetch in its place."""
        with closing(self._connect(self._stop)) as service:
            count = self._total if part == self._whole else _count(service, self._query, part)
            if count > self._limit and part.high - part.low > 1:
                return 0, part.split(self._pieces(count))
            table = pyarrow.table({})
            try:
                if count:
                    text = adql(self._query, ends=part[:2])
                    table = service.run(text, min(count + 1, self._limit))
            except TooSlow as error:
                return 0, part.halves(error)
        if len(table) != count:  # a row limit, whether or not the service owns up to it
            halves = part.halves(f"{len(table):,} rows came where the service counted {count:,}")
            if 100 <= len(table) < count:  # fewer would be an accident, and no limit
                self._limit = min(self._limit, len(table))
            return 0, halves
        with writing(self._folder / f"slice_{part.low}_{part.high}.parquet") as partial:
            pyarrow.parquet.write_table(table, partial)
        return count, []
