"""A progress line for long work."""

import sys
import time
from collections.abc import Iterator

_PATIENCE = 3.0  # s of work before anything is shown


class Progress:
    """Call it on a range to go through that range. It redraws one line of standard error."""

    def __init__(self, enabled: bool) -> None:
        self._from = time.monotonic() + _PATIENCE if enabled else float("inf")
        self._shown = False

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._shown:
            print(file=sys.stderr)

    def __call__(self, steps: range, task: str) -> Iterator[int]:
        for done, step in enumerate(steps):
            self._show(task, done, len(steps))
            yield step
        self._show(task, len(steps), len(steps))

    def _show(self, task: str, done: int, total: int) -> None:
        if time.monotonic() >= self._from:
            self._shown = True
            line = f"velmix: [{'#' * (30 * done // total):30}] {task}, {done} of {total}"
            print(f"\r{line:75}", end="", file=sys.stderr, flush=True)
