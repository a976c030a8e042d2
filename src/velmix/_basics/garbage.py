"""Python's garbage collector, for a process that is ours alone."""

import atexit
import gc


def collect_garbage_seldom() -> None:
    """By default it takes a fifth of a large import, and on exit a tenth of a short job."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
