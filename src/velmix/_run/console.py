"""A progress line in place of Snakemake's account of every job."""

import re
from typing import Any, TextIO

_PROGRESS = re.compile(r"(\d+) of (\d+) steps")
_ESCAPES = re.compile(r"\x1b\[[0-9;]*m")


class Console:
    """Stands in for standard error. It holds back what it gets, until `release` is called."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._held: list[str] = []
        self._passing = False
        self._tenth = -1

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if self._passing or text.startswith("velmix:"):
            self._stream.write(text if self._passing else text + "\n")
        elif match := _PROGRESS.search(text):
            self._show(int(match[1]), int(match[2]))
        else:
            self._held.append(text)
        return len(text)

    def _show(self, done: int, total: int) -> None:
        line = f"[{'#' * (30 * done // total):30}] {done} of {total} jobs"
        if self._stream.isatty():
            self._stream.write(f"\r{line}" + "\n" * (done == total))
        elif 10 * done // total > self._tenth:
            self._tenth = 10 * done // total
            self._stream.write(line + "\n")
        self._stream.flush()

    def take(self) -> str:
        """What was held back so far, which is then forgotten."""
        held, self._held = "".join(self._held), []
        return _ESCAPES.sub("", held)

    def release(self) -> None:
        self._stream.write(self.take())
        self._passing = True
