"""Writing a file so that it appears whole or not at all."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

PARTIALS = f".{'[0-9a-f]' * 16}.partial"  # the pattern of the hidden files' names


@contextmanager
def writing(path: Path, last_check: Callable[[], None] = lambda: None) -> Iterator[Path]:
    """A hidden path beside ``path``, which takes its place once it is safely written.

    ``last_check`` may raise to prevent that. It comes after the wait for the disk.
    """
    partial = path.with_name(f".{os.urandom(8).hex()}.partial")
    try:
        yield partial
        with partial.open("rb") as file:
            os.fsync(file.fileno())
        last_check()
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        partial.unlink(missing_ok=True)
