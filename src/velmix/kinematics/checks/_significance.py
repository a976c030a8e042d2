"""How surely a check has found something, in stars that may not be independent."""

import numpy as np

from velmix._basics.arrays import Array, Indices

SIGNIFICANT = 4.0  # standard deviations, for each check of a sample
_CLUMP = 0.1  # radians: stars this close on the sky may be of one cluster


def sky_clumps(directions: Array) -> Indices:
    """Number the small pieces of sky that (n, 3) unit vectors point to."""
    return np.unique(np.round(directions / _CLUMP), axis=0, return_inverse=True)[1].ravel()


def error_of_sum(values: Array, clumps: Indices) -> float:
    """The standard error of the sum of ``values``, if a clump's stars share their noise."""
    deviations = values - values.mean()
    return float(max(np.linalg.norm(np.bincount(clumps, deviations)), np.linalg.norm(deviations)))
