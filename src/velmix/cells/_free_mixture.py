"""Components for a velocity distribution of any shape: a mixture of free Gaussians."""

from contextlib import nullcontext
from dataclasses import dataclass
from typing import Self

import numpy as np

from velmix.cells._fit import Fit, Resampling
from velmix.cells._observe import Observed
from velmix.cells.random_streams import stream
from velmix.mixture import FitResult, Observations, engine, fit
from velmix.settings import Settings

_WORTH_COMPILING = 100_000  # stars times components


@dataclass(frozen=True)
class FreeMixture:
    """So many Gaussians. Which is which has no meaning, so they have no parameters by name."""

    size: int
    regularization: float  # km^2/s^2
    tolerance: float
    max_iterations: int
    split_merge: int = 0

    @classmethod
    def of(cls, settings: Settings, size: int, split_merge: int = 0) -> Self:
        closeness = 10 * settings["tolerance"], settings["max_iterations"]
        return cls(size, settings["map_regularization"], *closeness, split_merge)

    def fit(self, seen: Observed, resampling: Resampling) -> Fit:
        """One fit, whose ``result`` has the mixture. ``resampling`` only keys its random start."""
        rng = stream(resampling.seed, resampling.dataset, resampling.cell)
        result = self.maximize(seen.observations, rng)
        return Fit({"index": np.zeros(1, int), "converged": np.array([result.converged])}, result)

    def maximize(self, stars: Observations, rng: np.random.Generator) -> FitResult:
        large = len(stars) * self.size >= _WORTH_COMPILING
        with engine(compiled=True) if large else nullcontext():
            return fit(
                stars,
                self.size,
                regularization=self.regularization,
                restarts=0,
                split_merge=self.split_merge,
                tol=self.tolerance,
                max_iter=self.max_iterations,
                rng=rng,
            )
