"""Progress of long work, on standard error: a bar for a terminal or a notebook, lines for a log."""

import io
import sys
import time
from collections.abc import Iterable
from typing import TypeVar

Step = TypeVar("Step")

_PATIENCE = 3.0  # s of work before anything is shown
_LOG_INTERVAL = 20.0  # s between the lines of a log


class _Lines(io.TextIOBase):
    """Turns each redrawing of a bar into a line of its own."""

    def write(self, text: str) -> int:
        if text.strip():
            print(text.strip(), file=sys.stderr, flush=True)
        return len(text)


class Progress:
    """Makes a progress bar for each task, but none in the first few seconds."""

    def __init__(self, enabled: bool) -> None:
        self._enabled, self._from = enabled, time.monotonic() + _PATIENCE

    def __call__(self, task: str, total: int, steps: Iterable[Step]) -> Iterable[Step]:
        """``steps`` as they are, with a bar for this ``task`` while they are gone through."""
        from tqdm import tqdm

        redraws = (sys.stderr and sys.stderr.isatty()) or "ipykernel" in sys.modules
        bar = " |{bar:30}|" if redraws else ""
        return tqdm(
            steps,
            task,
            total,
            file=sys.stderr if redraws else _Lines(),
            mininterval=0.1 if redraws else _LOG_INTERVAL,
            disable=not (self._enabled and sys.stderr),
            bar_format="velmix: {desc}, {n:,} of {total:,}" + bar + " {elapsed}",
            delay=max(self._from - time.monotonic(), 0),
        )
