"""What the compiled pass needs from the processor: exp, log, and arrays that live in registers.

A call to the C library's exp or log would keep a loop over rows from being vectorized. These are
good to a part in 1e14, and give NaN for what they cannot do.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import intrinsic, register_jitable

from velmix._basics.arrays import Array

_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # the first has 32 bits only
_WHOLE = 2.0**52 + 1023  # added to n, it rounds n and leaves 2^n's exponent in the lowest bits
_BITS_OF_1, _BITS_OF_2_52 = (int(np.float64(x).view(np.int64)) for x in (1.0, 2.0**52))
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(12))
_ATANH_SERIES = tuple(2 / (2 * n + 1) for n in range(12))
OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy", "forceinline": True}


Function = TypeVar("Function", bound=Callable[..., object])


def inlined(function: Function, *fastmath: str) -> Function:
    """Mark a function to be compiled into its caller, with these further flags of numba's.

    No flag may assume that numbers are finite, since a NaN must reach the result.
    """
    return register_jitable(**OPTIONS | {"fastmath": {"contract", *fastmath}})(function)


def summing(function: Function) -> Function:
    """`inlined`, and free to add in any order. The compiler chooses one, so results repeat."""
    return inlined(function, "reassoc")


@inlined
def exp(x: float) -> float:
    """e^x for x up to 0, as 2^n e^r with r within ln(2) / 2 of 0."""
    shifted = x * (1 / math.log(2)) + _WHOLE
    n = shifted - _WHOLE
    r = x - n * _LN2_HIGH - n * _LN2_LOW
    power = np.int64(np.float64(shifted).view(np.int64) << 52).view(np.float64)
    return 0.0 if x < -708 else float(_polynomial(_EXP_SERIES, r) * power)


@inlined
def log(x: float) -> float:
    """ln x for a positive x, from x = 2^n m with m within a factor sqrt(2) of 1. NaN stays NaN."""
    bits = np.float64(x * math.sqrt(2)).view(np.int64)
    n = np.int64(bits >> 52 & 2047 | _BITS_OF_2_52).view(np.float64) - _WHOLE
    m = np.int64(bits & (2**52 - 1) | _BITS_OF_1).view(np.float64)  # times sqrt(2)
    s = (m - math.sqrt(2)) / (m + math.sqrt(2))
    return float(n * math.log(2) + s * _polynomial(_ATANH_SERIES, s * s)) if x == x else x


@inlined
def _polynomial(c: tuple[float, ...], x: float) -> float:
    """A polynomial of twelve terms, by Estrin's scheme, whose steps can overlap."""
    x2 = x * x
    x4 = x2 * x2
    low = (c[0] + c[1] * x) + (c[2] + c[3] * x) * x2
    middle = (c[4] + c[5] * x) + (c[6] + c[7] * x) * x2
    high = (c[8] + c[9] * x) + (c[10] + c[11] * x) * x2
    return float(low + (middle + high * x4) * x4)


@intrinsic(prefer_literal=True)
def stack(typing_context: Any, count: Any) -> Any:
    """A pointer to ``count`` doubles on the stack, for `numba.carray`. Nothing can alias them."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with builder.goto_entry_block():
            double = context.get_value_type(numba.float64)
            memory = builder.alloca(double, max(count.literal_value, 1))
            memory.align = 64  # a cache line
            return memory

    return numba.types.CPointer(numba.float64)(count), generate


def local(*shape: int) -> Callable[[], Array]:
    """A function that gives its caller a new array of this shape, on the caller's stack."""
    count = math.prod(shape)
    return numba.njit(lambda: numba.carray(stack(count), shape), inline="always")
