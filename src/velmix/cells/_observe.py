"""Astrometry -> what each star shows of its velocity in a frame, with its noise.

A star's proper motion is its velocity times its true parallax. That parallax also sets its place,
and so the axes of its velocity. All this is averaged over the true parallax, whose spread adds to
the noise. Simply dividing by the measured parallax, as the paper does, biases a result by about
(error / parallax)^2.

The arrays here have the stars along their last axis, which numpy runs through fastest.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Columns, Indices, blocks, evenly
from velmix._basics.sky import KM_S_PER_AU_YR, TO_GALACTIC, equatorial_axes
from velmix.cells._derivatives import STARS_AT_ONCE, log_gaussian
from velmix.cells._frames import Frame
from velmix.cells.rotation import Projection, Slope, project
from velmix.cells.true_parallax import TrueParallax
from velmix.cells.weights import normalized
from velmix.mixture import FitResult, Mixture, Observations

OFFSET = "radial_velocity_offset"  # km/s, measured minus true
FEWEST_FOR_OFFSET = 20  # radial velocities in a cell, so that every resample keeps some
# Three-point Gauss-Hermite quadrature: its nodes in standard deviations, and their weights.
_NODES, _WEIGHTS = np.sqrt(3) * np.array([-1, 0, 1]), np.array([1, 4, 1]) / 6
_SPREAD_RANGE = (1e-4, 1 / 3)  # of the parallax, so that the nodes are apart and positive
_SAMPLED = 400  # stars, which give a mean change of the noise to a tenth of itself


@dataclass(frozen=True)
class Observed:
    """A cell's stars in a frame, ready to be fitted."""

    observations: Observations
    terms: tuple[str, ...] = ()  # the names of its regressors' coefficients
    slopes: tuple[Slope, ...] = ()  # the model's, each with its center
    start: Mixture | None = None  # a rough fit to some of the stars, if one was needed
    by_parallax: Array | None = None  # (n, d) km/s/mas: how the values follow the true parallax
    geometry: "Geometry | None" = None  # that they were made from

    @property
    def count(self) -> float:
        """The effective number of stars."""
        weights = self.observations.weights
        return len(self.observations) if weights is None else float(weights.sum())

    def residuals(self, result: FitResult) -> Observations:
        """The observations less the linear terms of ``result``: what its mixture describes."""
        return self.observations.residuals(result.coefficients)


class Geometry(NamedTuple):
    """What is measured of n stars, and how it depends on their velocities."""

    values: Array  # (3, n) in km/s: toward the east, the north and away, less the known offsets
    noise: Array  # (3, 3, n), for a known parallax
    mean: Projection  # averaged over the true parallax
    change: Projection  # what a true parallax that is larger by one ``spread`` adds
    spread: Array  # (n,) mas: the standard deviation of the true parallax
    slopes: tuple[Slope, ...]
    weights: Array | None  # (n,), `normalized`

    def take(self, rows: Indices) -> "Geometry":
        """These stars. Unlike indexing, ``take`` keeps the stars next to each other in memory."""
        mean, change = (
            Projection(*(a.take(rows, -1) for a in p)) for p in (self.mean, self.change)
        )
        values, noise = self.values.take(rows, -1), self.noise.take(rows, -1)
        weights = None if self.weights is None else self.weights[rows]
        return Geometry(values, noise, mean, change, self.spread[rows], self.slopes, weights)


def geometry_of(
    stars: Columns, true: TrueParallax, frame: Frame, slopes: Sequence[Slope], averaged: bool
) -> Geometry:
    """The `Geometry` of stars with the columns `ASTROMETRY`, and these ``true`` parallaxes.

    Unless it is ``averaged``, each star is taken to lie exactly at its mean true parallax.
    """
    expected, weights = true.mean, normalized(stars)
    step = np.clip(true.spread, *np.multiply.outer(_SPREAD_RANGE, expected))
    spread = step if averaged else true.spread
    axes = TO_GALACTIC @ equatorial_axes(stars["ra"], stars["dec"])
    parallaxes = expected + np.outer(_NODES, step)
    positions = axes[2] / parallaxes[:, None]
    slopes = tuple(slope.placed(frame.sun, positions, _WEIGHTS, weights) for slope in slopes)
    fitted = sum(slope.held is None for slope in slopes)
    mean, change = (Projection.empty(fitted, len(step)) for _ in range(2))
    per_spread = spread / (2 * _NODES[-1] * step)
    for rows in blocks(len(step), STARS_AT_ONCE):
        nodes = []
        for parallax, place in zip(parallaxes[:, rows], positions[..., rows], strict=True):
            vectors = axes[..., rows].copy()
            vectors[:2] *= parallax / expected[rows]
            nodes.append(project(place, frame, slopes, vectors))
        for average, difference, low, middle, high in zip(mean, change, *nodes, strict=True):
            average[..., rows] = (low + 4 * middle + high) / 6 if averaged else middle
            difference[..., rows] = (high - low) * per_spread[rows]

    # The errors of the proper motions, split into what goes with the parallax's and the rest.
    to_speed = KM_S_PER_AU_YR / expected
    errors = np.array([stars["pmra_error"], stars["pmdec_error"]]) * to_speed
    linked = np.nan_to_num([stars["parallax_pmra_corr"], stars["parallax_pmdec_corr"]])
    coupling = linked * errors / stars["parallax_error"]  # km/s per mas of parallax error
    noise = np.zeros((3, 3, len(expected)))
    noise[0, 0], noise[1, 1] = errors**2 * (1 - linked**2)
    between = np.nan_to_num(stars["pmra_pmdec_corr"]) - linked[0] * linked[1]
    noise[0, 1] = noise[1, 0] = errors[0] * errors[1] * between
    usable = stars["radial_velocity_error"] > 0
    noise[2, 2] = np.where(usable, stars["radial_velocity_error"], 1.0) ** 2
    across = np.array([stars["pmra"], stars["pmdec"]]) * to_speed
    across -= coupling * (stars["parallax"] - expected)
    change.offsets[:2] -= coupling * spread
    values = np.vstack([across, np.where(usable, stars["radial_velocity"], np.nan)])
    return Geometry(values - mean.offsets, noise, mean, change, spread, slopes, weights)


def own_velocities(geometry: Geometry, frame: Frame) -> Array:
    """(3, n): each star's measured velocity. The usual mean fills in an unknown part."""
    maps, usual = geometry.mean.maps, frame.usual_mean
    departure = np.nan_to_num(geometry.values - usual @ maps)
    return usual[:, None] + np.einsum("akn,an->kn", maps, departure)


def observed(
    geometry: Geometry,
    velocity: Array,
    covariance: Array | None = None,
    coefficients: Array | None = None,
    radial_offset: bool = False,
    trim: bool = True,
) -> Observed:
    """The observations, with the noise that the spread of the true parallaxes causes.

    That noise grows with the velocity. It is evaluated at each star's own (3, n) ``velocity``; or
    for a population, which has a (3, 1) mean ``velocity``, a ``covariance`` and the slopes'
    ``coefficients``; or for a (3, n) mean and a (3, 3, n) covariance that differ from star to star.
    ``trim`` drops the radial axis if no star has a value there.
    """
    change, regressors = geometry.change, geometry.mean.regressors
    coefficients = np.zeros(regressors.shape[1]) if coefficients is None else coefficients
    shift, noise = _parallax_noise(change, velocity, covariance, coefficients)
    noise += geometry.noise

    radial = np.count_nonzero(np.isfinite(geometry.values[2]))
    terms = tuple(slope.name for slope in geometry.slopes if slope.held is None)
    if radial_offset:  # with too few radial velocities the term is zero, and its value stays 0
        term = np.zeros((3, 1, len(geometry.spread)))
        term[2] = radial >= FEWEST_FOR_OFFSET
        regressors, terms = np.concatenate([regressors, term], axis=1), (*terms, OFFSET)
    dim = 2 if trim and not radial else 3
    arrays = (geometry.values[:dim], noise[:dim, :dim], geometry.mean.maps[:dim], regressors[:dim])
    values, noise, projections, regressors = (np.moveaxis(array, -1, 0) for array in arrays)
    observations = Observations(
        values, noise, projections, geometry.weights, regressors if terms else None
    )
    by_parallax = (shift / geometry.spread)[:dim].T
    return Observed(observations, terms, geometry.slopes, None, by_parallax, geometry)


def noise_error(seen: Observed, result: FitResult) -> float:
    """How much more noise the stars would have been given, at the velocities of ``result``'s disk.

    It is in standard errors of a variance, and has either sign.
    """
    stars, covariance = seen.observations, result.mixture.covariances[0]
    assert seen.geometry is not None and stars.covariances is not None
    rows, dim = np.arange(len(stars))[evenly(len(stars), _SAMPLED)], stars.values.shape[1]
    some, mean = seen.geometry.take(rows), result.mixture.means[0, :, None]
    noise = some.noise + _parallax_noise(some.change, mean, covariance, result.coefficients)[1]
    total = noise.diagonal() + ((covariance @ some.mean.maps) * some.mean.maps).sum(axis=1).T
    excess = (noise.diagonal()[:, :dim] - stars.covariances[rows].diagonal(0, 1, 2)) / total[
        :, :dim
    ]
    return float(
        excess.sum(where=np.isfinite(stars.values[rows])) / len(rows) * (seen.count / 2) ** 0.5
    )


def log_densities(geometry: Geometry, mixture: Mixture) -> Array:
    """(n, K): each star's log-density under each component, averaged over its true parallax.

    One noise for all components would not do: it grows with a component's speeds, and it widens
    the component's tails more than its core.
    """
    change, columns = geometry.change, []
    seen = np.isfinite(geometry.values)
    for mean, covariance in zip(mixture.means, mixture.covariances, strict=True):
        blur = _parallax_noise(change, mean[:, None], covariance, np.zeros(0))[1]
        # Three nodes cannot stand for a blur that is wider than the component. They take the
        # share of it that is narrower, and the rest is added to the noise.
        narrowest = np.linalg.eigvalsh(covariance)[0]
        share = narrowest / (narrowest + np.trace(blur))
        noise = geometry.noise + (1 - share) * blur
        noise = np.where(seen[:, None] & seen, noise, np.eye(3)[..., None])
        nodes = []
        for node, weight in zip(np.outer(_NODES, share**0.5), _WEIGHTS, strict=True):
            values = np.where(seen, geometry.values - node * change.offsets, 0.0)
            maps = (geometry.mean.maps + node * change.maps) * seen[:, None]
            nodes.append(np.log(weight) + log_gaussian(values, noise, maps, mean, covariance))
        columns.append(np.logaddexp.reduce(nodes))
    return np.transpose(columns)


def _parallax_noise(
    change: Projection, velocity: Array, covariance: Array | None, coefficients: Array
) -> tuple[Array, Array]:
    """What a change of the true parallax adds to the values: its (3, n) mean and its covariance."""
    shift = np.einsum("akn,kn->an", change.maps, velocity) + change.drift(coefficients)
    noise = shift[:, None] * shift
    if covariance is not None:
        each = covariance.ndim == 3
        mapped = (
            np.einsum("kln,aln->akn", covariance, change.maps) if each else covariance @ change.maps
        )
        from_dispersion = np.einsum("akn,bkn->abn", mapped, change.maps)
        noise += (from_dispersion + from_dispersion.swapaxes(0, 1)) / 2
    return shift, noise
