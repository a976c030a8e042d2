"""The mean and the spread of each star's true parallax, given what was measured, at any distance.

Both follow from the distribution of the measured values (Tweedie's formula). Kiloparsecs away, that
differs with the direction and with the error, so it is taken apart for patches of like stars.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Columns, Flags, Indices, evenly, median
from velmix.cells._density_slopes import TAPER, log_density_slopes, offset_before_cuts, ratio_slopes
from velmix.cells.patches import TINY_PATCH, coverage_of

_LARGEST_SHIFT = 3.0  # parallax errors; the density's slope is not known well enough for more
# The stars per unit parallax fall as its 4th power in a filled sphere, and its 3rd in a thin disk.
_PRIOR_SLOPE = 3.0
FEWEST_FOR_A_SLOPE = 200  # stars; fewer do not show how their number changes with parallax
_FEWEST_IN_A_CLUSTER = 10
_SAMPLED = 5000  # stars, to rule out a cluster without a copy of millions of rows
_PATCH = 2500  # stars, at the least: enough for five knots in the density's slope
_MOST_HALVINGS = 8
_VARIANCE_RANGE = (0.2, 1.5)  # of the error's square; the density's bend is too noisy for more
# A compact group lies in a tiny patch of sky, and its true parallaxes scatter by under this share.
_COMPACT_DEPTH = 0.12
_OUTLIER = 4.0  # standard deviations from a compact group's parallax: such a star is no member


class TrueParallax(NamedTuple):
    """The mean and the standard deviation of each star's true parallax, in mas."""

    mean: Array
    spread: Array


class Measured(NamedTuple):
    """What the stars' true parallaxes are inferred from."""

    parallax: Array  # mas; or the inverse of a distance
    error: Array
    directions: Array  # (n, 3), Galactic
    zero_points: Array  # mas, subtracted after any cuts that a query made
    logarithmic: bool  # the noise is Gaussian in ln(distance), and not in the parallax
    # A column that was made from the measured parallax, and by which the stars will be sorted or
    # weighted. It is scaled so that it rises one for one with ln(parallax).
    derived: Array | None = None

    def take(self, rows: Indices) -> "Measured":
        parallax, error, zero_points = self.parallax[rows], self.error[rows], self.zero_points[rows]
        derived = None if self.derived is None else self.derived[rows]
        directions = self.directions.take(rows, axis=0)
        return Measured(parallax, error, directions, zero_points, self.logarithmic, derived)


def as_measured(stars: Columns) -> TrueParallax:
    """For a `Model`: each true parallax is the measured one, as in the paper."""
    return TrueParallax(stars["parallax"], stars["parallax_error"])


def from_the_sample(stars: Columns) -> TrueParallax:
    """For a `Model`: what `in_groups` has found from the stars' own distribution."""
    return TrueParallax(stars["expected_parallax"], stars["parallax_spread"])


def from_a_fixed_prior(stars: Columns) -> TrueParallax:
    """For a `Model`: each under the same prior, so that the other stars have no say in it."""
    parallax, error = as_measured(stars)
    return TrueParallax(
        parallax - np.minimum(_PRIOR_SLOPE * error**2 / parallax, parallax / 2), error
    )


def in_groups(
    stars: Measured, groups: Sequence[Indices], counted: Flags, posterior: TrueParallax | None
) -> tuple[TrueParallax, Flags]:
    """Each star's true parallax, and whether it is in a compact group such as a cluster.

    Stars of one age or cluster have their own spread of distances, so each of the ``groups`` is
    treated apart, by its ``counted`` stars. A group that is too small, or too thin in distance, to
    show how its density changes takes the whole sample's. A ``posterior`` is kept as it is.
    """
    count = len(stars.parallax)
    true = TrueParallax(np.empty(count), np.empty(count))
    compact, left = np.zeros(count, dtype=bool), np.ones(count, dtype=bool)
    for group in groups:
        found = _as_cluster(stars, group)
        compact[group] = found is not None
        if found is None and posterior is None:
            group = group[counted[group]]
            if FEWEST_FOR_A_SLOPE <= len(group) < count and _is_deep(own := stars.take(group)):
                found = in_the_field(own)
        if found is not None:
            true.mean[group], true.spread[group] = found
            left[group] = False
    if posterior is None and left.any():
        _fill(true, left, stars)
    return posterior or true, compact


def _is_deep(stars: Measured) -> bool:
    return bool(np.log([stars.parallax, stars.parallax / stars.error]).std(axis=1).min() > TAPER)


def _as_cluster(stars: Measured, group: Indices) -> TrueParallax | None:
    if len(group) < _FEWEST_IN_A_CLUSTER:
        return None
    some = group[evenly(len(group), _SAMPLED)]
    if len(some) < len(group) and in_a_compact_group(stars.take(some)) is None:
        return None
    return in_a_compact_group(stars.take(group))


def in_the_field(stars: Measured) -> TrueParallax:
    """The true parallaxes of stars that are spread out in distance."""
    count = len(stars.error)
    found = TrueParallax(np.empty(count), np.empty(count))
    _fill(found, np.ones(count, dtype=bool), stars)
    return found


def _fill(true: TrueParallax, wanted: Flags, stars: Measured) -> None:
    """Write the values of `in_the_field` into ``true``, for the ``wanted`` stars."""
    infer = _from_distances if stars.logarithmic else _from_parallaxes
    for rows in _patches(stars):
        kept = wanted[rows]
        for column, found in zip(true, infer(stars.take(rows)), strict=True):
            column[rows[kept]] = found[kept]


def in_a_compact_group(stars: Measured) -> TrueParallax | None:
    """The true parallaxes in a cluster, taken to be Gaussian. None if the stars are no cluster."""
    parallax, variance = stars.parallax, stars.error**2
    center = float(np.median(parallax))
    scatter = 1.48 * np.median(np.abs(parallax - center))
    if coverage_of(stars.directions) > TINY_PATCH:
        return None
    if not np.ptp(parallax):  # every star has been given the cluster's distance
        return TrueParallax(parallax, 1e-3 * parallax)
    if scatter < 0.5 * np.median(stars.error):  # a slice that was cut on the measured parallax
        return None
    depth = max(scatter**2 - np.median(variance), 0.0)  # the variance of the true parallaxes
    for _ in range(20):
        member = (parallax - center) ** 2 < _OUTLIER**2 * (depth + variance)
        weights = member / (depth + variance)
        center = np.average(parallax, weights=weights)
        depth = max(np.average((parallax - center) ** 2 - variance, weights=weights**2), 0.0)
    if depth > (_COMPACT_DEPTH * center) ** 2:
        return None
    kept = np.where(member, depth / (depth + variance), 1.0)  # of each star's own deviation
    return TrueParallax(center + kept * (parallax - center), np.sqrt(kept * variance))


def of_posteriors(distance: Array, error: Array, bounds: Sequence[Array] = ()) -> TrueParallax:
    """The true parallaxes, from distances in pc that are the medians of posteriors.

    Those hold a prior already. ``bounds``, if given, are the 16th and the 84th percentile.
    """
    if not bounds:  # log-normal
        mean = 1000 / distance * np.exp((error / distance) ** 2 / 2)
        return TrueParallax(mean, mean * error / distance)
    high, low = (1000 / bound for bound in bounds)
    # If the parallax is quadratic in a normal deviate, this is its mean whatever the skew.
    return TrueParallax((high + low) / 2, (high - low) / 2)


def _patches(stars: Measured) -> Iterator[Indices]:
    """Yield groups of stars with like directions and errors.

    The stars are halved again and again: by Galactic latitude, by error, by their direction toward
    the center, and by that along the rotation.
    """
    toward, along, north = stars.directions.T
    error = stars.error / stars.parallax if stars.logarithmic else stars.error
    height = np.abs(north)
    features = (height, error, toward, height, error, toward, height, along)[:_MOST_HALVINGS]
    waiting = [(np.arange(len(error)), 0)]
    while waiting:
        rows, level = waiting.pop()
        if level == len(features) or len(rows) < 2 * _PATCH:
            yield rows
            continue
        values = features[level][rows]
        lower = values <= median(values) * 1.001  # so that rounding parts no equal errors
        even = _PATCH / 2 <= np.count_nonzero(lower) <= len(rows) - _PATCH / 2
        halves = (rows.compress(lower), rows.compress(~lower)) if even else (rows,)
        waiting += [(half, level + 1) for half in halves]


def _from_parallaxes(stars: Measured) -> TrueParallax:
    """The mean is the measured value, plus error^2 times the slope of ln(density of those values).

    More stars scatter in from far away than out from near by, so it is mostly the smaller.
    """
    parallax, error = stars.parallax, stars.error
    offsets = stars.zero_points
    offset = offsets if np.ptp(offsets) else offset_before_cuts(parallax, error, offsets[0])
    slope, bend = ratio_slopes(parallax, error, offset, stars.derived)
    ratio = parallax / error
    shift = np.clip((slope - 1) / ratio, -_LARGEST_SHIFT, _LARGEST_SHIFT)
    variance = np.clip(1 + (bend - slope + 1) / ratio**2, *_VARIANCE_RANGE)
    return TrueParallax(np.maximum(parallax + error * shift, parallax / 2), error * variance**0.5)


def _from_distances(stars: Measured) -> TrueParallax:
    logs, relative_error = np.log(stars.parallax), stars.error / stars.parallax
    slope, bend = log_density_slopes(logs, logs[None], relative_error, stars.derived)
    shift = relative_error * np.clip(relative_error * slope, -_LARGEST_SHIFT, _LARGEST_SHIFT)
    variance = relative_error**2 * np.clip(1 + relative_error**2 * bend, *_VARIANCE_RANGE)
    mean = np.exp(logs + shift + variance / 2)
    return TrueParallax(mean, mean * np.sqrt(np.expm1(variance)))
