"""The paper's components: K disk Gaussians with one mean, and a halo of fixed shape."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from velmix._basics.arrays import Array, Table, evenly, join, median
from velmix.cells._derivatives import parameter_names
from velmix.cells._fit import Fit, Resampling
from velmix.cells._frames import HALO_MEAN, Frame
from velmix.cells._observe import Geometry, Observed, observed
from velmix.cells._sandwich import linear_response, sandwich
from velmix.cells.parameters import parameters_of
from velmix.cells.patches import PATCHES, patch_weights
from velmix.cells.random_streams import held_out
from velmix.mixture import FitResult, Mixture, Observations, engine, fit_many
from velmix.settings import Settings

# Stars in a cell. One Newton step misses a resample's maximum by about 1 / sqrt(n) of an error.
NEWTON_STEP_FROM = 50_000
_SPLITS_PER_ANCHOR = 5  # these leave 59% of the stars in none of their test sets

# Several disk components have many maxima, and which one a resample reaches is part of the error.
# Started at the cell's own maximum, resamples stay there, and scatter up to a fifth too little. So
# they branch off the path of the cell's fit earlier: the later, the more stars there are.
_STARS_PER_SHARED_STEP, _SHARED_STEPS = 200, (5, 60)
# Such fits end in a long creep. It is cut short at this many times the tolerance, unless that
# leaves more than a tenth of the log-likelihood that one standard error of one parameter costs.
_LOOSER, _NEGLIGIBLE_GAIN = 50, 0.05

# The pilot fit only enters the result times (error / parallax)^2. Its own error must still shrink
# as the result's does, so it takes one star in so many, but no fewer than this of each kind.
_PILOT_ONE_IN, PILOT_STARS = 10, 1500
_PILOT_TOLERANCE = 1e-4  # for that many, and less in proportion for more
_WIDEST_START = 40.0  # km/s: from a wider disk, the fit to hot stars may leave the halo empty


@dataclass(frozen=True)
class DiskAndHalo:
    """The components, and how closely they are fitted. `PARAMETERS` names their parameters."""

    k: int
    halo_dispersion: float | None  # km/s. None means that there is no halo
    tolerance: float
    max_iterations: int
    initial: Mixture | None = None  # where fits start, if not where the paper's do
    halo_mean: tuple[float, ...] = tuple(HALO_MEAN)  # km/s, relative to the Sun

    @classmethod
    def of(cls, settings: Settings, k: int = 1, halo: str = "halo_dispersion") -> Self:
        closeness = settings["tolerance"], settings["max_iterations"]
        return cls(k, settings[halo], *closeness, halo_mean=tuple(settings["halo_mean"]))

    @classmethod
    def quick(cls, settings: Settings) -> Self:
        """One disk and the halo, fitted as closely as a check needs."""
        return cls.of({**settings, "tolerance": 1e-6, "max_iterations": 1000})

    @cached_property
    def start(self) -> Mixture:
        """Where a fit starts. By default it is as in the paper, with the halo last."""
        if self.initial is not None:
            return self.initial
        assert self.halo_dispersion is not None
        variances = [100.0 * 2**j for j in range(self.k)] + [self.halo_dispersion**2]
        return Mixture(
            [0.99 / self.k] * self.k + [0.01],
            np.array([np.zeros(3)] * self.k + [self.halo_mean]),
            np.multiply.outer(variances, np.eye(3)),
        )

    def fit(self, seen: Observed, resampling: Resampling, best: FitResult | None = None) -> Fit:
        """Fit a cell, with the replicates that ``resampling`` asks for.

        A large cell gets them from the likelihood's derivatives, which is far quicker than fitting
        its resamples. If that fails, as for a fit that is at no maximum, they are fitted.
        ``best`` is the result of `best`, if that has been called already.
        """
        stars, fit = seen.observations, None
        anchor = (best or self.best(seen)) if self.k == 1 else self.anchor(stars)
        if seen.count >= resampling.sandwich_from:
            fit = self._with_sandwich(seen, anchor)
        elif seen.count >= NEWTON_STEP_FROM and self.k == 1:
            fit = self._with_newton_steps(seen, anchor, resampling)
        fit = fit or self._with_resamples(seen, anchor, resampling)
        if resampling.patches is None or 0 not in resampling.indices:
            return fit
        assert fit.result is not None
        results = self.refit(stars, fit.result, patch_weights(resampling.patches))
        return replace(fit, rows=join([fit.rows, self._rows(range(-PATCHES, 0), results, seen)]))

    def best(self, seen: Observed) -> FitResult:
        """`maximize` for one disk, from the start that was found when the stars were observed."""
        return replace(self, initial=seen.start or self.initial).maximize(seen.observations)

    def maximize(self, stars: Observations, accelerate: bool = True) -> FitResult:
        """One fit, with no errors. Check whether it ``converged``."""
        return self.maximize_each(stars, np.ones((1, len(stars))), accelerate)[0]

    def maximize_each(
        self, stars: Observations, weights: Array, accelerate: bool = True
    ) -> list[FitResult]:
        """A fit from the `start` for each row of ``weights``."""
        return self._fit_many(stars, self.start, weights, self.tolerance, accelerate)

    def pilot(self, geometry: Geometry, frame: Frame) -> tuple[FitResult, Mixture]:
        """A quick fit of one disk to some of the stars; and from it, a start for the real fit."""
        radial = np.isfinite(geometry.values[2])
        kinds = (np.flatnonzero(radial), np.flatnonzero(~radial))
        most = max(len(radial) // _PILOT_ONE_IN, PILOT_STARS)
        some = geometry.take(np.concatenate([kind[evenly(len(kind), most)] for kind in kinds]))
        rough = self._rough_start(some, frame)
        seen = observed(some, rough.means[0, :, None], rough.covariances[0])
        quick = replace(self, k=1, tolerance=_PILOT_TOLERANCE * PILOT_STARS / most, initial=rough)
        result = quick.maximize(seen.observations)
        # A fit could not leave an amplitude or a variance of zero.
        amplitudes = np.maximum(result.mixture.amplitudes, 1 / len(some.spread))
        covariances = result.mixture.covariances.copy()
        covariances[0] += 0.01 * rough.covariances[0]
        return result, Mixture(amplitudes / amplitudes.sum(), result.mixture.means, covariances)

    def held_out_scores(
        self, stars: Observations, seed: int, cell: int, splits: int
    ) -> tuple[Array, int]:
        """Fit without a random tenth of the stars, so many times, and score each fit on its tenth.

        Returns the mean log-likelihood of each tenth, and the number of fits that did not converge.
        """
        tests = np.array([held_out(seed, cell, split, len(stars)) for split in range(splits)])
        results = []
        for some in np.array_split(tests, math.ceil(splits / _SPLITS_PER_ANCHOR)):
            anchor = self.anchor(stars, 1.0 - some.any(axis=0)[None])  # no test star informs it
            results += self.refit(stars, anchor, 1.0 - some)
        pairs = zip(results, tests, strict=True)
        scores = [mean_score(result.mixture, stars[test]) for result, test in pairs]
        return np.array(scores), sum(not result.converged for result in results)

    def _with_resamples(self, seen: Observed, anchor: FitResult, resampling: Resampling) -> Fit:
        stars, indices, results = seen.observations, resampling.indices, {}
        if 0 in indices:
            results[0] = anchor if self.k == 1 else self.maximize(stars)
        for batch, weights in resampling.batches(len(stars)):
            results |= dict(zip(batch, self.refit(stars, anchor, weights), strict=True))
        rows = self._rows(indices, [results[index] for index in indices], seen)
        return Fit(rows, results.get(0), bootstrapped=True)

    def _with_newton_steps(
        self, seen: Observed, result: FitResult, resampling: Resampling
    ) -> Fit | None:
        """The same resamples, each moved from the cell's own fit by one Newton step."""
        stars, indices = seen.observations, resampling.indices
        if (response := linear_response(stars, result)) is None:
            return None
        inverse, scores = response
        shifts = {0: np.zeros(len(scores))}
        for batch, weights in resampling.batches(len(stars)):
            weights -= 1
            shifts |= dict(zip(batch, weights @ scores.T @ inverse.T, strict=True))
        rows = self._rows(indices, [result] * len(indices), seen)
        for place, name in enumerate(parameter_names(seen.terms)):
            rows[name] = rows[name] + [shifts[index][place] for index in indices]
        return Fit(rows, result, bootstrapped=True)

    def _with_sandwich(self, seen: Observed, result: FitResult) -> Fit | None:
        if (covariance := sandwich(seen.observations, result)) is None:
            return None
        row = self._rows([0], [result], seen)
        names = (*parameter_names(seen.terms), "k", "mean_log_likelihood")
        return Fit.from_covariance({name: row[name][0] for name in names}, covariance, result)

    def _rows(self, indices: Sequence[int], results: list[FitResult], seen: Observed) -> Table:
        coefficients = np.array([result.coefficients for result in results])
        mixtures = [result.mixture for result in results]
        return {
            "index": np.array(indices),
            **parameters_of(mixtures, self.halo_dispersion is not None),
            **dict(zip(seen.terms, coefficients.T, strict=True)),
            "k": np.full(len(results), self.k),
            "mean_log_likelihood": np.array([result.mean_log_likelihood for result in results]),
            "converged": np.array([result.converged for result in results]),
        }

    def anchor(self, stars: Observations, weights: Array | None = None) -> FitResult:
        """The fit from which those to resamples of these stars start."""
        weights = np.ones((1, len(stars))) if weights is None else weights
        steps = int(np.clip(len(stars) // _STARS_PER_SHARED_STEP, *_SHARED_STEPS))
        own = self if self.k == 1 else replace(self, max_iterations=steps)
        return own.maximize_each(stars, weights)[0]

    def refit(self, stars: Observations, anchor: FitResult, weights: Array) -> list[FitResult]:
        """A fit from the ``anchor`` for each row of ``weights``."""
        loose = min(_LOOSER * self.tolerance, _NEGLIGIBLE_GAIN / len(stars))
        tolerance = max(self.tolerance, loose) if self.k > 1 else self.tolerance
        return self._fit_many(stars, anchor, weights, tolerance, True)

    def _fit_many(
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

    def _rough_start(self, geometry: Geometry, frame: Frame) -> Mixture:
        """A round disk at the least-squares mean, which suits a cluster as well as the field."""
        seen = np.isfinite(geometry.values)
        design = geometry.mean.maps.swapaxes(0, 1).reshape(3, -1).compress(seen.ravel(), axis=1)
        values = geometry.values[seen]
        mean, kept = frame.usual_mean, np.ones(len(values), dtype=bool)
        for _ in range(3):  # a direction that no star shows keeps the usual mean
            used = design * kept
            normal = used @ design.T + 0.1 * np.eye(3)
            mean = mean + np.linalg.solve(normal, used @ (values - mean @ design))
            residuals = np.abs(values - mean @ design)
            width = 1.48 * median(residuals) + 1e-3
            kept = residuals < 4 * width
        if self.halo_dispersion is None:
            return Mixture([1.0], [mean], [width**2 * np.eye(3)])
        if width > _WIDEST_START:
            mean, width = frame.usual_mean, _WIDEST_START
        covariances = np.multiply.outer([width**2, self.halo_dispersion**2], np.eye(3))
        return Mixture([0.99, 0.01], np.array([mean, frame.of_halo(self.halo_mean)]), covariances)


def mean_score(mixture: Mixture, stars: Observations) -> float:
    """The stars' weighted mean log-likelihood."""
    return float(np.average(mixture.log_density(stars), weights=stars.weights))
