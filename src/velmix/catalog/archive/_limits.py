"""What a TAP service allows: rows in an answer, seconds for a job, queues, and jobs at a time."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import requests

if TYPE_CHECKING:
    from pyvo.io.vosi.tapregext import TableAccess

JOBS_AT_ONCE = 2
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}


@dataclass
class Limits:
    """A service's limits, as far as they are known. The threads of a fetch share one."""

    rows: int | None = None
    seconds: int | None = None  # the most that a job may ask for
    queue: str | None = None  # the one with the longest time limit
    jobs: int = JOBS_AT_ONCE
    _running: int = 0
    _changed: threading.Condition = field(default_factory=threading.Condition)

    def read(self, capability: "TableAccess") -> None:
        """Take the limits from pyvo's description of the service."""
        rows = getattr(capability.outputlimit, "hard", None)
        self.rows = int(rows.content) if rows is not None and rows.unit == "row" else None
        self.seconds = getattr(capability.executionduration, "hard", None)

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Wait until one more job may run."""
        with self._changed:
            self._changed.wait_for(lambda: self._running < self.jobs)
            self._running += 1
        try:
            yield
        finally:
            with self._changed:
                self._running -= 1
                self._changed.notify_all()


def longest_queue(session: requests.Session, url: str) -> str | None:
    """Daiquiri, the software at AIP, lists its queues, which are named for their time limits."""
    with suppress(requests.RequestException, ValueError, TypeError, KeyError):
        queues = session.get(url.rstrip("/").removesuffix("/tap") + "/query/api/queues/").json()
        return str(max(queues, key=lambda queue: _duration(f"{queue['text']} {queue['id']}"))["id"])
    return None


def _duration(label: str) -> int:
    found = re.search(r"(\d+) ?([smhd])", label.lower())
    return int(found[1]) * _SECONDS[found[2]] if found else 0
