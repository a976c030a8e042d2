"""What a trial step taught, and how long the next one should be."""

from typing import NamedTuple

import numpy as np

from velmix.mixture._linalg import Array, Flags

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
        """``before`` and ``after`` are the gradients."""
        fall = before - after
        return cls(step, fall, gain, np.vecdot(step, before), np.vecdot(step, fall))

    @property
    def uphill(self) -> Flags:
        return self.rise > 0

    @property
    def tells_curvature(self) -> Flags:
        tame = self.gain > -_WILDEST_LOSS * self.rise
        return self.uphill & tame & (self.curvature > _LEAST_FALL * self.rise)

    def next_stride(self, stride: Array, accepted: Flags) -> Array:
        """The multiple of the full quasi-Newton step to try next, after this ``stride``."""
        limit = np.where(self.curvature < _HARDLY_FALLEN * self.rise, np.inf, 1.0)
        peak = 0.5 * self.rise / (self.rise - self.gain)
        shorter = stride * np.fmin(np.fmax(peak, _SHORTEST), _LONGEST)
        return np.where(accepted, np.minimum(_LENGTHEN * stride, limit), shorter)
