"""Which pass is used, and on how many threads. Each thread of the caller has its own choice."""

import logging
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from typing import NamedTuple, TypedDict, TypeVar, Unpack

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
    room_for_regressors: int = 0  # data with fewer share the compiled function for this many
    room_for_values: int = 0  # likewise for the rows with gaps, up to the data's own width
    cores: int = 1
    pool: ThreadPoolExecutor | None = None
    stopped: threading.Event | None = None  # set on Ctrl-C, or when another thread has failed


class _Choices(TypedDict, total=False):
    compiled: bool | None
    quiet: bool
    searching: bool
    room_for_regressors: int
    room_for_values: int
    cores: int
    stopped: threading.Event


_CURRENT: ContextVar[_Engine | None] = ContextVar("engine", default=None)


def current() -> _Engine:
    return _CURRENT.get() or _Engine()


@contextmanager
def engine(**choices: Unpack[_Choices]) -> Iterator[None]:
    """Make these choices for all passes inside the ``with`` block. No thread outlives it.

    `_Engine` describes them. What is not chosen stays as an enclosing block has it.
    """
    cores = whole_number("cores", choices.pop("cores", 1), 1)
    chosen, pool = current()._replace(**choices), None
    if cores > 1:
        pool = ThreadPoolExecutor(cores - 1, "velmix")
        chosen = chosen._replace(cores=cores, pool=pool)
    token = _CURRENT.set(chosen)
    try:
        yield
    finally:
        _CURRENT.reset(token)
        if pool:
            pool.shutdown(cancel_futures=True)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads() -> int:
    return current().cores


def wants_compiled(rows: int, components: int, batch: int) -> bool:
    """Whether a batch of fits is large enough for the compiled pass.

    That never depends on what is loaded or cached, so a result's rounding does not either.
    """
    work = rows * components
    by_size = work * components >= _WORTH_COMPILING or work * batch >= _LARGE_BATCH
    by_size |= current().searching and work >= _LONG_SEARCH
    return _unless_forced(by_size if current().compiled is None else bool(current().compiled))


def wants_compiled_once(work: int) -> bool:
    """Whether one pass over ``work`` rows times components repays compiling a function for it."""
    return _unless_forced(work >= _WORTH_ONE_PASS and current().compiled is not False)


def _unless_forced(compiled: bool) -> bool:
    """The choice ``compiled``, unless the environment variable VELMIX_KERNEL overrules it."""
    forced = os.environ.get("VELMIX_KERNEL", "").strip().lower()
    if forced not in ("", "numpy", "numba"):
        raise ValueError(f"VELMIX_KERNEL is {forced!r}. Set it to numpy or numba, or unset it")
    return forced == "numba" if forced else compiled


def report_fallback() -> None:
    """Tell the user that numpy has redone a pass, because the compiled one failed."""
    say_once(
        "the compiled pass gave no finite value, so numpy did that pass. The result is right. "
        "Unless your values are near the limits of floating point, please report this."
    )


@cache
def say_once(text: str) -> None:
    logging.getLogger("velmix").warning("velmix: %s", text)


def stop_if_interrupted() -> None:
    """Raise in a worker thread after Ctrl-C, which itself reaches only the main thread."""
    if (stopped := current().stopped) and stopped.is_set():
        raise CancelledError


def share_out(function: Callable[[Item], Result], tasks: Sequence[Item]) -> Iterator[Result]:
    """Run short tasks on the engine's threads, this one included. Yields their results in order."""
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
    """Run long tasks on ``cores`` threads, and yield their results in order.

    If there are fewer tasks than cores, each task's passes use the cores that are left.
    """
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
