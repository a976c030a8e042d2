"""A query, fetched in slices: each is counted, fetched, compared with its count, and kept.

A slice's file is named for its range of the query's key. So the files show what is still missing.
"""

import time
from collections.abc import Generator
from contextlib import closing
from contextvars import copy_context
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import NamedTuple

import pyarrow.parquet

from velmix._basics.writing import writing
from velmix.catalog.archive._answers import TooSlow
from velmix.catalog.archive._limits import JOBS_AT_ONCE, SliceWidth
from velmix.catalog.archive._query import DEGREE, Query, adql
from velmix.catalog.archive._service import Service

_TIME_TO_STOP = 2.0  # s, for the threads to delete their jobs. The next run deletes any others


class Slice(NamedTuple):
    """A range of the query's key."""

    low: int
    high: int  # the first value that does not belong to it

    @property
    def width(self) -> int:
        return self.high - self.low


class _Outcome(NamedTuple):
    part: Slice
    counted: int = 0
    table: pyarrow.Table | None = None  # None if it was not asked for, or did not come
    error: Exception | None = None


def whole_range(service: Service, query: Query) -> Slice:
    """The key's range in the whole table. With no condition, the table's index gives it quickly."""
    if query["scale"] == DEGREE:
        return Slice(-90 * DEGREE, 90 * DEGREE + 1)
    key, table = query["key"], query["table"]
    try:
        low, high = _row(
            service, f"SELECT MIN({key}) AS key_low, MAX({key}) AS key_high FROM {table}"
        )
    except TooSlow:
        first = f"SELECT TOP 1 {key} FROM {table} WHERE {key} IS NOT NULL ORDER BY {key}"
        (low,), (high,) = _row(service, first), _row(service, f"{first} DESC")
    return Slice(0, 0) if low is None else Slice(low, high + 1)


def _row(service: Service, text: str) -> list[int]:
    table = service.run(text, 10)
    if len(table) != 1:
        raise TooSlow("the service gave no answer")
    return [column[0].as_py() for column in table.columns]


def kept_slices(folder: Path) -> dict[Path, int]:
    """The slices in ``folder``, with their rows. A damaged one is deleted, to be fetched again."""
    rows = {}
    for path in sorted(folder.glob("slice_*.parquet")):
        try:
            rows[path] = pyarrow.parquet.read_metadata(path).num_rows
        except pyarrow.ArrowException:
            path.unlink()
    return rows


def missing(folder: Path, whole: Slice) -> list[Slice]:
    """The parts of the key's range ``whole`` that no slice in ``folder`` covers."""
    ranges = sorted(tuple(map(int, path.stem.split("_")[1:])) for path in kept_slices(folder))
    gaps, start = [], whole.low
    for low, high in (*ranges, (whole.high, whole.high)):
        if low > start:
            gaps.append(Slice(start, low))
        start = high
    return gaps


def fetch_slices(
    service: Service, query: Query, gaps: list[Slice], widths: SliceWidth, folder: Path
) -> Generator[tuple[int, int], None, None]:
    """Fill the ``gaps``. Yields the width and the rows of each slice that is kept.

    The threads only talk to the service. They are daemons, so a stalled one cannot hold up Ctrl-C.
    """
    gaps, outcomes, running = list(gaps), SimpleQueue[_Outcome](), dict[Slice, Thread]()

    def work(part: Slice) -> None:
        outcomes.put(_fetch(service, query, part, widths.row_limit))

    try:
        while gaps or running:
            while gaps and len(running) < JOBS_AT_ONCE:
                part = _take(gaps, widths.width)
                running[part] = Thread(target=copy_context().run, args=(work, part), daemon=True)
                running[part].start()
            outcome = outcomes.get()
            running.pop(part := outcome.part).join()
            if _learn(outcome, widths):
                with writing(folder / f"slice_{part.low}_{part.high}.parquet") as partial:
                    pyarrow.parquet.write_table(outcome.table, partial)
                yield part.width, outcome.counted
            else:
                gaps.insert(0, part)
    finally:
        service.stop()
        end = time.monotonic() + _TIME_TO_STOP
        for thread in running.values():
            thread.join(max(end - time.monotonic(), 0))


def _take(gaps: list[Slice], width: int) -> Slice:
    """Take the next slice, of at most this ``width``, off the front of the ``gaps``."""
    gap = gaps.pop(0)
    if gap.width > width:
        gaps.insert(0, Slice(gap.low + width, gap.high))
    return Slice(gap.low, min(gap.low + width, gap.high))


def _fetch(service: Service, query: Query, part: Slice, row_limit: int) -> _Outcome:
    """Count a slice's rows, and fetch them unless they are too many."""
    try:
        with closing(service.for_another_thread()) as own:
            count = int(_row(own, adql(query, "COUNT(*) AS n_rows", part))[0])
            if count > row_limit and part.width > 1:
                return _Outcome(part, count)
            if not count:
                return _Outcome(part, 0, pyarrow.table({}))
            return _Outcome(part, count, own.run(adql(query, ends=part), min(count + 1, row_limit)))
    except Exception as error:
        return _Outcome(part, error=error)


def _learn(outcome: _Outcome, widths: SliceWidth) -> bool:
    """Adjust the ``pace`` to a slice's outcome. Returns whether the slice came whole."""
    part, count, table, error = outcome
    if isinstance(error, TooSlow):
        widths.failed(part.width, error)
    elif error:
        raise error
    elif table is None:
        widths.counted(part.width, count)
    elif 100 <= len(table) < count and part.width > 1:  # a row limit, declared or not
        widths.row_limit = min(widths.row_limit, len(table))
        widths.counted(part.width, count)
    elif len(table) != count:
        widths.failed(part.width, f"{len(table):,} rows came where the service counted {count:,}")
    else:
        widths.succeeded(part.width, count)
        return True
    return False
