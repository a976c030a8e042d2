"""How wide a slice of the key may be. That is found by trying: from narrow slices to wide ones."""

from dataclasses import dataclass

MOST_ROWS = 500_000  # in a slice: some 60 MB
_FULL = 0.8  # of the limit on rows, so that a slice is seldom over it by chance
_GROWTH = 4
_CAUTIOUS_GROWTH, _CAUTIOUS_AFTER = 1.25, 40  # once a job has timed out; and after so many slices
_MOST_TIMEOUTS = 8  # halvings in a row. A slice that still times out fails for another reason


@dataclass
class SliceWidth:
    """The width of the next slice, as the earlier ones suggest. It is stored, for a rerun."""

    width: int
    row_limit: int = MOST_ROWS
    timed_out: bool = False  # ever, after a slice that came
    successes: int = 0  # since the last time-out
    timeouts: int = 0  # since the last success

    def succeeded(self, width: int, rows: int) -> None:
        """Widen the slices: boldly until a job has timed out, and then only a little."""
        self.successes, self.timeouts = self.successes + 1, 0
        if not self.timed_out:
            self.width = max(self.width, _GROWTH * width)
        elif self.successes % _CAUTIOUS_AFTER == 0:  # the service may only have been busy
            self.width = int(_CAUTIOUS_GROWTH * self.width) + 1
        self.counted(width, rows)

    def counted(self, width: int, rows: int) -> None:
        """Narrow the slices, if at this density they would come near the limit on rows."""
        if rows:
            self.width = max(min(self.width, int(width * _FULL * self.row_limit / rows)), 1)

    def failed(self, width: int, cause: Exception | str) -> None:
        """Raises ValueError if narrower slices are of no use."""
        # If the width is already at half of this slice's, another job's time-out has been counted.
        if width // 2 < self.width:
            self.timeouts += 1
        if self.timeouts > _MOST_TIMEOUTS or width < 2:
            raise ValueError(
                f"even a small slice of the query fails: {cause}. Run again later; what has been "
                "fetched is kept. Or simplify the setting where, or use a mirror with tap_url"
            )
        self.timed_out |= self.successes > 0
        self.width, self.successes = min(self.width, width // 2), 0
