"""Quasi-Newton steps for a batch of fits: their length, and their direction.

That is by limited-memory BFGS, in the compact form of Byrd, Nocedal & Schnabel (1994).
With past steps in the rows of S, the falls of the gradient in Y, and R the triangle of S Y' in
time order, the inverse curvature is

    H = (I - S' R^-T Y) H0 (I - Y' R^-1 S) + S' R^-T diag(R) R^-1 S.

R^-1 is updated directly, so a direction costs a few small matrix products for the whole batch.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Flags

_PAIRS = 20
# A step tells the curvature if the slope along it fell by more than rounding could explain, and if
# it did not overshoot into a region nothing like here: one where it loses ten times its promise.
_LEAST_FALL, _WILDEST_LOSS = 1e-3, 10.0
# If nine tenths of the slope remain after a step, the peak is far off: go three times as far.
_HARDLY_FALLEN, _LENGTHEN = 0.1, 3.0
# After a refusal, a parabola's peak is trusted only between these shares of the refused step.
_SHORTEST, _LONGEST = 0.1, 0.5


class Trial(NamedTuple):
    """One step of each of B fits."""

    step: Array  # (B, P)
    fall: Array  # (B, P): the gradient before, less that after
    gain: Array  # in the objective
    rise: Array  # the gain if the slope had stayed as it was
    curvature: Array  # by how much that slope fell

    @classmethod
    def of(cls, step: Array, before: Array, after: Array, gain: Array) -> "Trial":
        """From a step, the gradients ``before`` and ``after`` it, and the objective's gain."""
        fall = before - after
        return cls(step, fall, gain, np.vecdot(step, before), np.vecdot(step, fall))

    @property
    def uphill(self) -> Flags:
        return self.rise > 0

    @property
    def tells_curvature(self) -> Flags:
        """Whether the step says enough of the curvature to be remembered."""
        tame = self.gain > -_WILDEST_LOSS * self.rise
        return self.uphill & tame & (self.curvature > _LEAST_FALL * self.rise)

    def next_stride(self, stride: Array, accepted: Flags) -> Array:
        """The multiple of the full quasi-Newton step to try next, after this ``stride``."""
        limit = np.where(self.curvature < _HARDLY_FALLEN * self.rise, np.inf, 1.0)
        peak = 0.5 * self.rise / (self.rise - self.gain)
        shorter = stride * np.fmin(np.fmax(peak, _SHORTEST), _LONGEST)
        return np.where(accepted, np.minimum(_LENGTHEN * stride, limit), shorter)


class Memory(NamedTuple):
    """The last M steps of each fit, in the notation of this module's docstring."""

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
