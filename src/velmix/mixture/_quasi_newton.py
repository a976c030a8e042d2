"""Limited-memory BFGS for a batch of fits, in the compact form of Byrd, Nocedal & Schnabel (1994).

With past steps in the rows of S, the falls of the gradient in Y, and R the triangle of S Y' in
time order, the inverse curvature is

    H = (I - S' R^-T Y) H0 (I - Y' R^-1 S) + S' R^-T diag(R) R^-1 S.

R^-1 is updated directly, so a direction costs a few small matrix products for the whole batch.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from velmix.mixture._linalg import Array

_PAIRS = 20


class Memory(NamedTuple):
    steps: Array  # (B, M, P) S
    falls: Array  # (B, M, P) Y
    curvatures: Array  # (B, M, 1) diag(R)
    inverse: Array  # (B, M, M) R^-1; the row and column of an unused pair are 0


def empty_memory(batch: int, size: int) -> Memory:
    shapes = (size, size, 1, _PAIRS)
    return Memory(*(np.zeros((batch, _PAIRS, last)) for last in shapes))


def remember(memory: Memory, number: int, step: Array, fall: Array, curvature: Array) -> None:
    """Replace the oldest pair by pair ``number``. A ``curvature`` of 0 leaves its place unused."""
    slot = number % _PAIRS
    reciprocal = (curvature > 0) / (curvature + 1e-300)
    memory.inverse[:, slot] = 0.0
    memory.inverse[:, :, slot] = 0.0
    column = memory.inverse @ (memory.steps @ fall[..., None])
    memory.inverse[:, :, slot] = column[..., 0] * -reciprocal[:, None]
    memory.inverse[:, slot, slot] = reciprocal
    memory.steps[:, slot], memory.falls[:, slot] = step, fall
    memory.curvatures[:, slot, 0] = curvature


def direction(memory: Memory, gradient: Array, precondition: Callable[[Array], Array]) -> Array:
    """H times the (B, P) gradient; ``precondition`` multiplies by H0."""
    along = memory.inverse @ (memory.steps @ gradient[..., None])
    rest = precondition(gradient - (along.mT @ memory.falls)[:, 0])
    back = (memory.curvatures * along - memory.falls @ rest[..., None]).mT @ memory.inverse
    return rest + (back @ memory.steps)[:, 0]
