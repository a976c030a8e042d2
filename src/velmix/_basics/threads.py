"""Changes to the whole process's state that stay right when several threads make them."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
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


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep BLAS to one thread, if this is the main thread.

    The limit is the whole process's, so threads that set it in turn would leave it wrong.
    """
    from threadpoolctl import threadpool_limits

    is_main = threading.current_thread() is threading.main_thread()
    with threadpool_limits(1, user_api="blas") if is_main else nullcontext():
        yield
