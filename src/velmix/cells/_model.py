"""The model of a cell: K disk Gaussians with one mean, and a halo of fixed shape."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from velmix._basics.arrays import Array
from velmix.cells._frames import HALO_MEAN
from velmix.cells._random import bootstrap_weights, held_out
from velmix.mixture import FitResult, Mixture, Observations, engine, fit_many
from velmix.settings import Settings

FEWEST_STARS = 20  # in a cell: two numbers per star, and ten parameters to fit
_SPLITS_PER_ANCHOR = 5  # these leave 59% of the stars in none of their test sets
# Each batch of resamples measures the curvature anew, so it takes this many, if memory allows.
_BATCH, _FEW_WEIGHTS, _MOST_WEIGHTS = 34, 2**23, 2**26

# Several disk components have many maxima, and which one a resample reaches is part of the error.
# Started at the cell's own maximum, resamples stay there, and scatter up to a fifth too little. So
# they branch off the path of the cell's fit earlier: the later, the more stars there are.
_STARS_PER_SHARED_STEP, _SHARED_STEPS = 200, (5, 60)
# Such fits end in a long creep. It is cut short at this many times the tolerance, unless that
# leaves more than a tenth of the log-likelihood that one standard error of one parameter costs.
_LOOSER, _NEGLIGIBLE_GAIN = 50, 0.05


@dataclass(frozen=True)
class Model:
    """What is fitted in each cell. `PARAMETERS` names the disk's and the halo's parameters."""

    k: int
    halo_dispersion: float | None  # km/s. None: there is no halo
    tolerance: float
    max_iterations: int
    parallax_noise: bool = False  # allow for its bias; or carry it through, as the paper does
    slopes: bool = False  # the mean is linear in place
    radial_offset: bool = False  # the radial velocities have a zero point
    initial: Mixture | None = None  # where fits start, if not where the paper's do. Its halo stays

    @classmethod
    def of(cls, settings: Settings, k: int = 1, halo: str = "halo_dispersion") -> "Model":
        return cls(k, settings[halo], settings["tolerance"], settings["max_iterations"])

    @classmethod
    def quick(cls, settings: Settings) -> "Model":
        """One disk and the halo, fitted as closely as a check needs."""
        return cls(1, settings["halo_dispersion"], 1e-6, 1000)

    @cached_property
    def start(self) -> Mixture:
        """Where a fit starts. By default it is as in the paper, with the halo last."""
        if self.initial is not None:
            return self.initial
        assert self.halo_dispersion is not None
        variances = [100.0 * 2**j for j in range(self.k)] + [self.halo_dispersion**2]
        return Mixture(
            [0.99 / self.k] * self.k + [0.01],
            [(0.0, 0.0, 0.0)] * self.k + [HALO_MEAN],
            np.multiply.outer(variances, np.eye(3)),
        )

    def fit(
        self, observations: Observations, weights: Array | None = None, accelerate: bool = True
    ) -> list[FitResult]:
        """A fit per row of ``weights``, or one to the stars as they are. Check ``converged``."""
        weights = np.ones((1, len(observations))) if weights is None else weights
        return self._fit(observations, self.start, weights, self.tolerance, accelerate)

    def anchor(self, observations: Observations, weights: Array | None = None) -> FitResult:
        """The fit from which those to resamples of these stars start. ``weights`` is (1, N)."""
        if self.k == 1:
            return self.fit(observations, weights)[0]
        steps = int(np.clip(len(observations) // _STARS_PER_SHARED_STEP, *_SHARED_STEPS))
        return replace(self, max_iterations=steps).fit(observations, weights)[0]

    def refit(
        self, observations: Observations, anchor: FitResult, weights: Array
    ) -> list[FitResult]:
        """A fit for each row of ``weights``, starting from ``anchor``."""
        loose = min(_LOOSER * self.tolerance, _NEGLIGIBLE_GAIN / len(observations))
        tolerance = max(self.tolerance, loose) if self.k > 1 else self.tolerance
        return self._fit(observations, anchor, weights, tolerance, True)

    def _fit(
        self,
        stars: Observations,
        start: Mixture | FitResult,
        weights: Array,
        tol: float,
        accelerate: bool,
    ) -> list[FitResult]:
        halo = [] if self.halo_dispersion is None else [self.k]
        with engine(quiet=True):
            return fit_many(
                stars,
                start,
                weights,
                fixed_means=halo,
                fixed_covariances=halo,
                tied_means=range(self.k),
                tol=tol,
                max_iter=self.max_iterations,
                accelerate=accelerate,
            )


def fit_resamples(
    model: Model, stars: Observations, seed: int, dataset: str, cell: int, indices: Sequence[int]
) -> list[FitResult]:
    """A fit per bootstrap index, in their order. Index 0 is the cell itself."""
    anchor, results = model.anchor(stars), {}
    if 0 in indices:
        results[0] = anchor if model.k == 1 else model.fit(stars)[0]
    drawn = [index for index in indices if index]
    for batch in in_batches(drawn, len(stars)):
        weights = bootstrap_weights(seed, dataset, cell, batch, len(stars))
        results |= dict(zip(batch, model.refit(stars, anchor, weights), strict=True))
    return [results[index] for index in indices]


def in_batches(indices: list[int], n_stars: int) -> Iterator[list[int]]:
    """Split bootstrap indices into batches whose weights, one for each star, fit in memory."""
    step = max(_FEW_WEIGHTS // n_stars, min(_BATCH, _MOST_WEIGHTS // n_stars), 1)
    for first in range(0, len(indices), step):
        yield indices[first : first + step]


def held_out_scores(
    model: Model, stars: Observations, seed: int, cell: int, splits: int
) -> tuple[Array, int]:
    """Fit without a random tenth of the stars, so many times, and score each fit on its tenth.

    Returns the mean log-likelihood of each tenth, and the number of fits that did not converge.
    """
    tests = np.array([held_out(seed, cell, split, len(stars)) for split in range(splits)])
    results = []
    for some in np.array_split(tests, math.ceil(splits / _SPLITS_PER_ANCHOR)):
        anchor = model.anchor(stars, 1.0 - some.any(axis=0)[None])  # no test star informs it
        results += model.refit(stars, anchor, 1.0 - some)
    scores = [r.mixture.log_density(stars[t]).mean() for r, t in zip(results, tests, strict=True)]
    return np.array(scores), sum(not result.converged for result in results)
