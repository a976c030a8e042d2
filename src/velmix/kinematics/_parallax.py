"""What parallax noise does to velocities, and its remedy.

A proper motion is the velocity times the true parallax p. Given the measured parallax, its mean is
then the velocity times E[p], and the spread of p adds a variance that depends on the population's
velocities, not on the star's own. Dividing by the measured parallax, and carrying the error through
at the measured velocity, each bias the result by about (error / parallax)^2.
"""

import numpy as np

from velmix.kinematics._arrays import Array

_TAPER = 0.1  # in ln(parallax): how far from a cut the stars get their full weight
_STARS_PER_KNOT_SQUARED = 100  # so a slope is known to a few tenths, where -3 is typical
_MOST_KNOTS = 8
_LARGEST_SHIFT = 3.0  # parallax errors; the density's slope is not known well enough for more


def expected_parallaxes(parallax: Array, error: Array) -> Array:
    """E[p], by Tweedie's formula: the measured value, plus error^2 times the slope of ln density.

    More stars scatter in from far away than out from near by, so it is mostly the smaller.
    """
    if not (error > 0).all():  # the paper's archive has no errors
        return parallax
    ratio = parallax / error
    shift = (_density_slope(np.log(ratio), np.log(parallax)) - 1) / ratio
    return np.maximum(parallax + error * shift.clip(-_LARGEST_SHIFT, _LARGEST_SHIFT), parallax / 2)


def _density_slope(x: Array, log_parallax: Array) -> Array:
    """d ln(density) / dx at each star, for x = ln(parallax / error), by score matching.

    The slope is a broken line. If a weight h vanishes where the sample was cut, integration by
    parts gives the mean of h f slope as minus that of (h f)', for any f. So least squares needs no
    estimate of the density (Hyvarinen 2007), and no cut on parallax or on its ratio can bias it.
    """
    below = np.minimum(x - x.min(), log_parallax - log_parallax.min())
    above = log_parallax.max() - log_parallax
    room = np.minimum(below, above)
    weight = np.minimum(room / _TAPER, 1.0)
    weight_slope = (room < _TAPER) * np.where(below < above, 1.0, -1.0) / _TAPER

    count = int(np.clip(np.sqrt(len(x) / _STARS_PER_KNOT_SQUARED), 2, _MOST_KNOTS))
    knots = np.unique(np.quantile(x, 0.95 * np.linspace(0, 1, count) ** 2))  # most where noisiest
    if len(knots) < 2 or weight.max() < 1:  # all at one distance: the cuts hide the slope
        return np.ones(len(x))
    ramps = np.clip((x - knots[:-1, None]) / np.diff(knots)[:, None], 0, 1)
    basis = np.vstack([np.ones(len(x)), ramps])
    rising = ((ramps > 0) & (ramps < 1)) / np.diff(knots)[:, None]
    derivatives = basis @ weight_slope + np.r_[0.0, rising @ weight]
    return -np.linalg.lstsq(basis * weight @ basis.T, derivatives)[0] @ basis


def tangential_velocities(motions: Array, measured: Array, expected: Array, noise: Array) -> Array:
    """(n, 2) in km/s, whose mean is that of the true velocities.

    ``motions`` is velocity times ``measured`` parallax, and ``noise`` the (n, 3, 3) covariance of
    that parallax and those two. What the parallax's own error says of theirs is taken out.
    """
    return (motions + _coupling(noise) * (expected - measured)[:, None]) / expected[:, None]


def tangential_covariances(expected: Array, noise: Array, means: Array, spreads: Array) -> Array:
    """(n, 2, 2), given the population's (n, 2) mean and (n, 2, 2) covariance along those axes."""
    coupling = _coupling(noise)
    lever = means - coupling
    moments = spreads + _outer(lever) - _outer(coupling)
    return (noise[:, 1:, 1:] + noise[:, :1, :1] * moments) / expected[:, None, None] ** 2


def _coupling(noise: Array) -> Array:
    """(n, 2): the error of the motions that comes with a unit error of the parallax."""
    return noise[:, 0, 1:] / np.maximum(noise[:, :1, 0], 1e-300)


def _outer(vectors: Array) -> Array:
    return vectors[:, :, None] * vectors[:, None]
