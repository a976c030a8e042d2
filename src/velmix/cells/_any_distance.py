"""A cell's observations in a heliocentric or a Galactocentric frame, right at any distance.

A star's proper motion is its velocity times its true parallax, which also sets its place, and so
the axes of its velocity. All that is averaged over the true parallax. What that parallax's spread
adds to the noise depends on the population's velocities, and never on the star's own.

The arrays here have the stars along their last axis, which numpy runs through fastest.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Columns, Indices, evenly
from velmix._basics.sky import KM_S_PER_AU_YR, TO_GALACTIC, equatorial_axes
from velmix.cells._frames import Frame
from velmix.cells._model import Model
from velmix.cells._observed import ObservedCell
from velmix.mixture import FitResult, Mixture, Observations

FROM_CATALOG = (
    *("ra", "dec", "parallax", "pmra", "pmdec", "parallax_error", "pmra_error", "pmdec_error"),
    *("parallax_pmra_corr", "parallax_pmdec_corr", "pmra_pmdec_corr"),
    *("radial_velocity", "radial_velocity_error"),
)
INPUTS = (*FROM_CATALOG, "expected_parallax", "parallax_spread")
ROTATION_SLOPES = ("slope_y_R", "slope_y_z")  # km/s/kpc: of v_phi, with R and with abs(z)
_QUADRATURE_STEP = np.sqrt(3)  # three-point Gauss-Hermite: at 0, and this many sigma each way
_SPREAD_RANGE = (1e-4, 1 / 3)  # of the parallax: so the nodes are apart, and positive
_THINNEST = 0.02  # kpc. In a cell with less scatter in R or z, that slope adds nothing
# The pilot is a quick fit to a few stars, from which the population's part in the noise follows.
_PILOT_STARS = 1500  # with radial velocities, and as many without
_PILOT_TOLERANCE = 1e-4
_WIDEST_START = 40.0  # km/s: from a wider disk, the fit to hot stars may leave the halo empty


@dataclass(frozen=True)
class DistantCell(ObservedCell):
    """An observed cell, with the pilot fit as a ``start`` for the real one."""

    start: Mixture
    by_parallax: Array  # (n, d) km/s/mas: how the disk's mean values change with the true parallax


class _View(NamedTuple):
    """How a star's measured values follow from its velocity, at one true parallax.

    They are ``maps`` v + ``regressors`` c + ``offsets``, for a velocity v and slopes c.
    """

    maps: Array  # (3, 3, n)
    regressors: Array  # (3, L, n)
    offsets: Array  # (3, n)


class _Geometry(NamedTuple):
    """What is measured of n stars, and how it depends on their velocities."""

    values: Array  # (3, n) in km/s, toward the east, the north, and away
    noise: Array  # (3, 3, n), for a known parallax
    mean: _View  # averaged over the true parallax
    change: _View  # what a true parallax that is larger by one `spread` adds
    spread: Array  # (n,) mas: the standard deviation of the true parallax

    def take(self, rows: Indices) -> "_Geometry":
        mean, change = (_View(*(a[..., rows] for a in view)) for view in (self.mean, self.change))
        values, noise = self.values[:, rows], self.noise[..., rows]
        return _Geometry(values, noise, mean, change, self.spread[rows])


def observe_at_any_distance(stars: Columns, frame: Frame, model: Model) -> DistantCell:
    """The observations of a cell whose ``stars`` have the columns `INPUTS`."""
    geometry = _geometry(stars, frame, model.slopes)
    radial = np.isfinite(geometry.values[2])
    dim, terms = 3 if radial.any() else 2, ROTATION_SLOPES if model.slopes else ()

    kinds = (np.flatnonzero(radial), np.flatnonzero(~radial))
    some = geometry.take(np.concatenate([k[evenly(len(k), _PILOT_STARS)] for k in kinds]))
    rough = _rough_start(some, frame, model)
    quick = replace(model, tolerance=_PILOT_TOLERANCE, initial=rough)
    (pilot,) = quick.fit(_observations(some, rough, np.zeros(len(terms)), dim)[0])
    start = _off_the_boundary(pilot.mixture, rough, len(some.spread))
    observations, mean_change = _observations(geometry, pilot.mixture, pilot.coefficients, dim)
    return DistantCell(observations, terms, start, (mean_change / geometry.spread)[:dim].T)


def observe_as_fitted(stars: Columns, frame: Frame, result: FitResult) -> Observations:
    """Further stars of a cell, as the mixture of its fit ``result`` describes them."""
    geometry = _geometry(stars, frame, slopes=len(result.coefficients) > 0)
    seen = _observations(geometry, result.mixture, result.coefficients, 3)[0]
    return seen.residuals(result.coefficients)


def observe_in_own_axes(stars: Columns, frame: Frame, origin: Array) -> Observations:
    """Observations of U, V and W along each star's own cylindrical axes, with U inward.

    ``frame`` is Galactocentric. The velocities are relative to ``origin``, which is a velocity in
    that frame: inward, along the rotation, north. No one Gaussian describes these stars, so here
    the noise from a star's parallax is evaluated at its own velocity.
    """
    geometry, outward = _geometry(stars, frame, slopes=False), np.array([-1.0, 1.0, 1.0])
    maps, usual = geometry.mean.maps, frame.usual_mean
    departure = np.nan_to_num(geometry.values - usual @ maps)
    velocity = usual[:, None] + np.einsum("akn,an->kn", maps, departure)
    mean_change = np.einsum("akn,kn->an", geometry.change.maps, velocity) + geometry.change.offsets
    values = geometry.values - (outward * origin) @ maps
    arrays = values, geometry.noise + mean_change[:, None] * mean_change, maps * outward[:, None]
    values, noise, projections = (np.moveaxis(array, -1, 0) for array in arrays)
    return Observations(values, noise, projections)


def _geometry(stars: Columns, frame: Frame, slopes: bool) -> _Geometry:
    """The stars' measured velocities, and their views averaged over the true parallax."""
    expected = stars["expected_parallax"]
    spread = np.clip(stars["parallax_spread"], *np.multiply.outer(_SPREAD_RANGE, expected))
    axes = frame.from_galactic @ TO_GALACTIC @ equatorial_axes(stars["ra"], stars["dec"])
    low, middle, high = _views(axes, frame, expected, _QUADRATURE_STEP * spread, slopes)
    mean = _View(*((a + 4 * b + c) / 6 for a, b, c in zip(low, middle, high, strict=True)))
    change = _View(*((c - a) / (2 * _QUADRATURE_STEP) for a, c in zip(low, high, strict=True)))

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
    return _Geometry(values - mean.offsets, noise, mean, change, spread)


def _views(axes: Array, frame: Frame, expected: Array, step: Array, slopes: bool) -> list[_View]:
    """The views at three true parallaxes: ``expected``, and one ``step`` to either side of it."""
    views, places, origin = [], [], frame.origin_velocity @ axes
    for parallax in (expected - step, expected, expected + step):
        scale = np.array([parallax / expected] * 2 + [np.ones(len(step))])
        maps = axes.copy()
        if frame.axes == "galactocentric":
            x, y, z = frame.sun_position[:, None] + axes[2] / parallax
            radius = np.hypot(x, y)
            maps[:, 0] = (axes[:, 0] * x + axes[:, 1] * y) / radius  # outward
            maps[:, 1] = (axes[:, 0] * y - axes[:, 1] * x) / radius  # along the rotation
            places.append(np.array([radius, np.abs(z)]))
        maps *= scale[:, None]
        views.append(_View(maps, np.empty((3, 0, len(step))), origin * scale))
    if not slopes:
        return views
    # About the stars' mean place, so that the fitted mean is their average.
    center = ((places[0] + 4 * places[1] + places[2]) / 6).mean(axis=1, keepdims=True)
    wide = places[1].std(axis=1, keepdims=True) > _THINNEST
    return [
        view._replace(regressors=view.maps[:, 1:2] * (wide * (place - center)))
        for view, place in zip(views, places, strict=True)
    ]


def _observations(
    geometry: _Geometry, mixture: Mixture, slopes: Array, dim: int
) -> tuple[Observations, Array]:
    """The observations, with the noise that the parallaxes cause for the disk of ``mixture``.

    Also returns (3, n): how the values of a star with the disk's mean velocity would change, if its
    true parallax were one spread larger.
    """
    maps, regressors, offsets = geometry.change
    mean_change = mixture.means[0] @ maps + slopes @ regressors + offsets
    from_dispersion = np.einsum("akn,bkn->abn", mixture.covariances[0] @ maps, maps)
    noise = (
        geometry.noise
        + mean_change[:, None] * mean_change
        + (from_dispersion + from_dispersion.swapaxes(0, 1)) / 2
    )
    arrays = [geometry.values[:dim], noise[:dim, :dim], geometry.mean.maps[:dim]]
    values, noise, projections = (np.moveaxis(array, -1, 0) for array in arrays)
    terms = np.moveaxis(geometry.mean.regressors[:dim], -1, 0) if len(slopes) else None
    return Observations(values, noise, projections, regressors=terms), mean_change


def _rough_start(geometry: _Geometry, frame: Frame, model: Model) -> Mixture:
    """A round disk at the least-squares mean, which suits a cluster as well as the field."""
    seen = np.isfinite(geometry.values)
    design, values = geometry.mean.maps.swapaxes(1, 2)[seen], geometry.values[seen]
    mean, kept = frame.usual_mean, np.ones(len(values), dtype=bool)
    for _ in range(3):  # a direction that no star shows keeps the usual mean
        normal = design[kept].T @ design[kept] + 0.1 * np.eye(3)
        mean = mean + np.linalg.solve(normal, design[kept].T @ (values - design @ mean)[kept])
        residuals = np.abs(values - design @ mean)
        width = 1.48 * np.median(residuals) + 1e-3
        kept = residuals < 4 * width
    if model.halo_dispersion is None:
        return Mixture([1.0], [mean], [width**2 * np.eye(3)])
    if width > _WIDEST_START:
        mean, width = frame.usual_mean, _WIDEST_START
    covariances = np.multiply.outer([width**2, model.halo_dispersion**2], np.eye(3))
    return Mixture([0.99, 0.01], np.array([mean, frame.halo_mean]), covariances)


def _off_the_boundary(fitted: Mixture, rough: Mixture, count: int) -> Mixture:
    """``fitted``, without any amplitude or variance of zero, which a fit could not leave."""
    amplitudes = np.maximum(fitted.amplitudes, 1 / count)
    covariances = fitted.covariances.copy()
    covariances[0] += 0.01 * rough.covariances[0]
    return Mixture(amplitudes / amplitudes.sum(), fitted.means, covariances)
