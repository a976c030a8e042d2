"""The E step: numpy's or the compiled one, behind one call."""

import numpy as np

from velmix._basics.arrays import Array
from velmix.mixture._observations import Observations
from velmix.mixture.passes._engine import report_fallback, wants_compiled
from velmix.mixture.passes._moments import Moments, Parameters
from velmix.mixture.passes._numpy import NumpyPass


class Pass:
    """Call it for the E step of a batch of fits to ``observations``.

    Means are measured from ``origin``. The first ``active`` components change from call to call.
    The others are fixed, at these ``means`` and ``covariances``. Only the first ``moving`` have a
    mean or a covariance that is fitted; the sums for fitting those of the others may be left at 0.

    ``shared`` is the number of fits that may share one matrix product. That is quicker, but lets
    the size of the batch change a fit's rounding errors. With 0, each fit has its own product.
    """

    def __init__(
        self,
        observations: Observations,
        origin: Array,
        means: Array,
        covariances: Array,
        active: int,
        shared: int,
        moving: int,
    ) -> None:
        self._numpy = NumpyPass(observations, origin, means, covariances, active, shared)
        self.compiled, size = None, active + len(means)
        if wants_compiled(len(observations), size, shared):
            from velmix.mixture.passes.compiled._driver import CompiledPass  # small jobs need none

            self.compiled = CompiledPass.of(observations, origin, means, covariances, moving)

    def __call__(self, parameters: Parameters, weights: Array, totals: Array) -> Moments:
        """One E step of B fits. ``weights`` is (B, N), and ``totals`` (B,) its rows' sums."""
        if self.compiled is None:
            return self._numpy(parameters, weights, totals)
        moments = self.compiled(parameters, weights, totals)
        # A failed inversion, or numbers near the limits of floating point: numpy has the last word.
        for fit in np.flatnonzero(~np.isfinite(moments.log_likelihood))[:, None]:
            own = Parameters(*(array[fit] for array in parameters))
            again = self._numpy(own, weights[fit], totals[fit])
            if np.isfinite(again.log_likelihood).all():
                report_fallback()
            for whole, part in zip(moments, again, strict=True):
                whole[fit] = part
        return moments
