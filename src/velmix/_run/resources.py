"""Requests to a cluster. They follow the size of a job's input, and double with each retry."""

import math
from collections.abc import Callable
from typing import Any

Request = Callable[[Any, Any, int], int]


def grows(base: float, per_mb: float | Callable[[Any], float] = 0.0) -> Request:
    """``base``, plus ``per_mb`` (or that function of the wildcards) for each MB of input."""

    def request(wildcards: Any, input: Any, attempt: int) -> int:
        rate = per_mb(wildcards) if callable(per_mb) else per_mb
        return math.ceil((base + (rate * input.size_mb if rate else 0)) * 2 ** (attempt - 1))

    return request
