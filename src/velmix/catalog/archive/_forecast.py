"""How many stars a fetch will bring, and how long it will take."""

import time
from collections.abc import Callable

from velmix.catalog.archive._session import HOW_TO_LOG_IN
from velmix.catalog.formats._source import MAX_ROWS

_INTERVAL = 20.0  # s between two reports
_RECENT = 6  # slices, whose pace the rest is taken to have. The first are narrow, and so slower
_BYTES_PER_ROW = 130  # in a binary VOTable
_HOUR = 3600.0
_RANDOM_SHARE = "a tenth of Gaia's are --config 'where=random_index < 181000000'"


class Forecast:
    """Reports a fetch's progress.

    ``width`` is the key's whole range. Of that, ``done`` has been fetched before, with so many
    ``rows``.
    """

    def __init__(self, width: int, done: int, rows: int, say: Callable[[str], None]) -> None:
        self._width, self._done, self._rows, self._say = width, done, rows, say
        self._history = [(time.monotonic(), done)]
        self._next_report, self._warned = 0.0, False

    def add(self, width: int, rows: int, even: bool) -> None:
        """One more slice. With ``even``, the stars are evenly spread over the key."""
        self._done, self._rows = self._done + width, self._rows + rows
        now, total = time.monotonic(), round(self._rows * self._width / self._done)
        if (total if even and self._rows > 10_000 else self._rows) > MAX_ROWS:
            raise ValueError(
                f"about {total:,} stars meet the query, and velmix holds at most {MAX_ROWS:,}. "
                f"Take a random share: {_RANDOM_SHARE}"
            )
        self._history = [*self._history[-_RECENT:], (now, self._done)]
        if now < self._next_report or self._done == self._width:
            return
        self._next_report = now + _INTERVAL
        report = f"{self._rows:,} of about {total:,} stars ({total * _BYTES_PER_ROW / 1e6:,.1f} MB)"
        if len(self._history) <= _RECENT:
            self._say(report)
            return
        then, done_then = self._history[0]
        left = (now - then) * (self._width - self._done) / (self._done - done_then)
        time_left = f"{left / _HOUR:.1f} hours" if left > _HOUR else f"{left / 60:.0f} min"
        self._say(f"{report}; about {time_left} left")
        if left > _HOUR and not self._warned:
            self._warned = True
            self._say(
                "this is a long fetch. You may stop it, and a rerun goes on. A login lifts a "
                f"service's time limit ({HOW_TO_LOG_IN}). Or take a random share: {_RANDOM_SHARE}"
            )
