"""Requests to a cluster. They follow the size of a job's input, and double with each retry."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from snakemake.iocontainers import Wildcards


def grows(
    base: float, per_mb: float | Callable[["Wildcards"], float] = 0.0
) -> Callable[["Wildcards", Iterable[str], int], int]:
    """A request for memory or time that grows with a job's input, and doubles on each retry."""

    def request(wildcards: "Wildcards", input: Iterable[str], attempt: int) -> int:
        rate = per_mb(wildcards) if callable(per_mb) else per_mb
        # Not input.size_mb, which leaves a coroutine unawaited when a report is being made.
        files = (file for path in map(Path, input) for file in (path, *path.glob("*")))
        size = sum(file.stat().st_size for file in files) / 2**20 if rate else 0
        return math.ceil((base + rate * size) * 2 ** (attempt - 1))

    return request
