"""Which pass is used, and on how many threads. Each thread of the caller has its own choice."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any, NamedTuple, TypeVar

from velmix.mixture._arguments import whole_number

Item = TypeVar("Item")
Result = TypeVar("Result")

# Compiling takes as long as numpy needs for 1e8 rows times components times passes.
_WORTH_COMPILING = 10_000_000  # rows times components squared: more components take more passes
_LONG_SEARCH = 100_000  # rows times components, for a fit with restarts or split-and-merge
_LARGE_BATCH = 2_000_000  # the same, times the fits of a batch
_WORTH_ONE_PASS = 20_000_000  # rows times components


class _Engine(NamedTuple):
    compiled: bool | None = None  # None: by the size of each piece of work
    quiet: bool = False  # no `FitWarning`: the caller looks at the results
    searching: bool = False  # there will be many fits, one after another
    room_for_regressors: int = 0  # data without any share the compiled function for this many
    cores: int = 1
    pool: ThreadPoolExecutor | None = None
    stopped: threading.Event | None = None


_CURRENT: ContextVar[_Engine | None] = ContextVar("engine", default=None)


def current() -> _Engine:
    return _CURRENT.get() or _Engine()


@contextmanager
def engine(**choices: Any) -> Iterator[None]:
    """The first five fields of `_Engine`, for all passes inside. No thread outlives it."""
    if whole_number("cores", choices.get("cores", 1), 1) > 1:
        choices["pool"] = ThreadPoolExecutor(choices["cores"] - 1, "velmix")
    else:  # an enclosing choice stands
        choices.pop("cores", None)
    token = _CURRENT.set(current()._replace(**choices))
    try:
        yield
    finally:
        _CURRENT.reset(token)
        if choices.get("pool"):
            choices["pool"].shutdown(cancel_futures=True)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads() -> int:
    return current().cores


def wants_compiled(rows: int, components: int, batch: int) -> bool:
    """It never depends on what is loaded or cached, so that a result's last bits do not either."""
    work = rows * components
    by_size = work * components >= _WORTH_COMPILING or work * batch >= _LARGE_BATCH
    by_size |= current().searching and work >= _LONG_SEARCH
    return _unless_forced(by_size if current().compiled is None else bool(current().compiled))


def wants_compiled_once(work: int) -> bool:
    """For a single pass, which seldom repays a function of its own."""
    return _unless_forced(work >= _WORTH_ONE_PASS and current().compiled is not False)


def _unless_forced(compiled: bool) -> bool:
    forced = os.environ.get("VELMIX_KERNEL", "").strip().lower()
    if forced not in ("", "numpy", "numba"):
        raise ValueError(f"VELMIX_KERNEL is {forced!r}. Set it to numpy or numba, or unset it")
    return forced == "numba" if forced else compiled


def stop_if_interrupted() -> None:
    """Ctrl-C reaches the main thread only. The others learn of it here."""
    if (stopped := current().stopped) and stopped.is_set():
        raise CancelledError


def share_out(function: Callable[[Item], Result], tasks: Sequence[Item]) -> Iterator[Result]:
    """The results of short tasks, in order. This thread takes its share."""
    own = current()
    for first in range(0, len(tasks), own.cores):
        stop_if_interrupted()
        rest = tasks[first + 1 : first + own.cores]
        others = [own.pool.submit(function, task) for task in rest] if own.pool else []
        yield function(tasks[first])
        yield from (other.result() for other in others)


def in_threads(
    function: Callable[[Item], Result], items: Sequence[Item], cores: int
) -> Iterator[Result]:
    """The results of long tasks, in order. Cores that are left over go to their passes."""
    workers, stopped = max(min(cores, len(items)), 1), threading.Event()

    def run(item: Item) -> Result:
        with engine(cores=cores // workers, stopped=stopped):
            return function(item)

    if workers == 1:
        yield from map(run, items)
        return
    pool = ThreadPoolExecutor(workers, "velmix")
    try:
        futures = [pool.submit(copy_context().run, run, item) for item in items]
        while futures:
            yield futures.pop(0).result()
        pool.shutdown()
    finally:
        stopped.set()
        pool.shutdown(wait=False, cancel_futures=True)
