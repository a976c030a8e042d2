"""What parallax noise does to velocities, and its remedy.

A proper motion is the velocity times the true parallax p. Given the measured parallax, its mean is
then the velocity times E[p], and the spread of p adds a variance that depends on the population's
velocities, not on the star's own. Dividing by the measured parallax, and carrying the error through
at the measured velocity, each bias the result by about (error / parallax)^2.
"""

import numpy as np

from velmix._basics.arrays import Array


def tangential_velocities(motions: Array, measured: Array, expected: Array, noise: Array) -> Array:
    """(n, 2) velocities across the sky in km/s, without the bias from the parallaxes' noise.

    ``motions`` is the velocity times the ``measured`` parallax. ``noise`` is the (n, 3, 3)
    covariance of that parallax and the two motions. Where their errors are correlated, the part
    that follows from the parallax's expected error is taken out.
    """
    return (motions + _coupling(noise) * (expected - measured)[:, None]) / expected[:, None]


def tangential_covariances(expected: Array, noise: Array, means: Array, spreads: Array) -> Array:
    """Their (n, 2, 2) noise, for a population with these means and covariances across the sky."""
    coupling = _coupling(noise)
    offsets = means - coupling
    moments = spreads + _outer(offsets) - _outer(coupling)
    return (noise[:, 1:, 1:] + noise[:, :1, :1] * moments) / expected[:, None, None] ** 2


def _coupling(noise: Array) -> Array:
    """(n, 2): the error of the motions that comes with a unit error of the parallax."""
    return noise[:, 0, 1:] / np.maximum(noise[:, :1, 0], 1e-300)


def _outer(vectors: Array) -> Array:
    return vectors[:, :, None] * vectors[:, None]
