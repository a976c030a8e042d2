"""A program that compiles the function for one `Shape` into numba's cache, and runs it once."""

import fcntl
import gc
import os
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

from velmix.mixture.passes.compiled._cache import cache_name, discard, is_sound, mark_sound
from velmix.mixture.passes.compiled._shape import BLOCK, Shape


def _run_once(shape: Shape) -> None:
    """On a block of equal rows. Only an instruction that the processor lacks can go wrong."""
    from velmix.mixture.passes.compiled._loop import compile_or_load

    arrays = np.ones(1024), np.zeros(16, np.int64), np.empty(BLOCK**2), np.zeros(BLOCK**2)
    arrays[1][14] = 1  # there are regressors
    ones, zeros, scratch, out = (array.ctypes.data for array in arrays)
    function = compile_or_load(shape)
    data, sizes = (ones, ones, ones, ones, zeros, zeros, ones), (0, BLOCK, 1, 1, 1)
    function(*data, *sizes, ones, ones, ones, 1, 0, scratch, out)


def main(summed: str, projection: str, *sizes: str) -> None:
    gc.disable()  # collecting would take a quarter of the time
    shape = Shape._make([summed == "True", projection, *map(int, sizes)])
    name = cache_name(shape)
    with ExitStack() as stack:
        with suppress(OSError):  # the lock only saves work: jobs that start together wait for one
            lock = Path(tempfile.gettempdir(), f"velmix-{os.getuid()}-{name}.lock")
            fcntl.flock(stack.enter_context(lock.open("a")), fcntl.LOCK_EX)
            stack.callback(lock.unlink, missing_ok=True)
        if not is_sound(name):
            discard(name)
            _run_once(shape)
            mark_sound(name)


if __name__ == "__main__":
    main(*sys.argv[1:])
    os._exit(0)  # and spare Python the tidying up of numba's objects
