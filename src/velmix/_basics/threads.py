"""Changes to the whole process's state that stay right when several threads make them."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from contextvars import ContextVar

_FILTERS = threading.RLock()
_QUIET = ContextVar("quiet", default=False)


class _MatchesWhenQuiet(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return _QUIET.get()


class _AnyOfAQuietThread(Warning, metaclass=_MatchesWhenQuiet):
    """As a filter's category, it matches every warning of a thread that is inside `quietly`."""


@contextmanager
def quietly(alone: bool = True) -> Iterator[None]:
    """Ignore this thread's warnings, and no other's.

    ``catch_warnings`` saves and restores one list of filters for all threads, so two that overlap
    leave the wrong list behind. The lock keeps ours apart, with those of the libraries that we call
    inside; work that waits for a network cannot be ``alone``. If two do overlap, the filter that
    they leave matches nothing.
    """
    token = _QUIET.set(True)
    try:
        with (
            _FILTERS if alone else nullcontext(),
            warnings.catch_warnings(action="ignore", category=_AnyOfAQuietThread),
        ):
            yield
    finally:
        _QUIET.reset(token)


class _OneBlasThread:
    """A context that keeps BLAS to one thread, from the first caller's entry to the last's exit."""

    def __init__(self) -> None:
        self._lock, self._inside, self._limits = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        from threadpoolctl import threadpool_limits

        with self._lock:
            if not self._inside:
                self._limits.enter_context(threadpool_limits(1, user_api="blas"))
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._limits.close()


one_blas_thread = _OneBlasThread()
