"""Requests to a cluster. They follow the size of a job's input, and double with each retry."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any


def grows(
    base: float, per_mb: float | Callable[[Any], float] = 0.0
) -> Callable[[Any, Any, int], int]:
    """``base``, plus ``per_mb`` (or that function of the wildcards) for each MB of input.

    Parameters
    ----------
    base
        The request for no input, in MB or minutes.
    per_mb
        What each MB of input adds.

    Returns
    -------
    callable
        For a rule's ``resources``.
    """

    def request(wildcards: Any, input: Any, attempt: int) -> int:
        rate = per_mb(wildcards) if callable(per_mb) else per_mb
        # Not input.size_mb, which leaves a coroutine unawaited when a report is being made.
        files = (file for path in map(Path, input) for file in (path, *path.glob("*")))
        size = sum(file.stat().st_size for file in files) / 2**20 if rate else 0
        return math.ceil((base + rate * size) * 2 ** (attempt - 1))

    return request
