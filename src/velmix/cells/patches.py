"""Patches of sky, to be left out one at a time.

Stars in a stream or a cluster are not independent draws, so a bootstrap of single stars misses the
error that they cause. Leaving out a part of the sky takes them out together.
"""

import numpy as np
from numpy.typing import NDArray

from velmix._basics.arrays import Array, Indices

FEWEST_STARS = 20  # in a cell: two numbers per star, and ten parameters to fit
_CUTS = (3, 2, 2)
PATCHES = int(np.prod(_CUTS))  # of the whole sky, each is 60 degrees across: larger than a stream
TINY_PATCH, SMALL_PATCH = 0.03, 0.2  # in `sky_coverage`: radii of about 14 and 38 degrees


def sky_coverage(projections: Array) -> float:
    """How widely the stars cover the sky: 2/3 for all of it, and r^2 / 2 for a small radius r.

    It is the share of a velocity's square that the proper motions see, averaged over the stars, for
    the direction that they see least of.
    """
    return coverage_of(projections[:, 2])


def coverage_of(sight: Array) -> float:
    """`sky_coverage`, for (n, 3) directions."""
    return float(1 - np.linalg.eigvalsh(sight.T @ sight / len(sight))[-1])


def sky_patches(directions: Array) -> NDArray[np.int8]:
    """Divide (N, 3) unit vectors into compact patches of equal count. Returns each one's number."""
    patches = np.zeros(len(directions), dtype=np.int8)
    for level, pieces in enumerate(_CUTS):
        for number in range(int(np.prod(_CUTS[:level])))[::-1]:
            rows = np.flatnonzero(patches == number)
            widest = np.argmax([directions[rows, axis].var() for axis in range(3)])
            rows = rows[np.argsort(directions[rows, widest])]
            for piece, part in enumerate(np.array_split(rows, pieces)):
                patches[part] = number * pieces + piece
    return patches


def patch_weights(patches: Indices) -> Array:
    """(PATCHES, n): 0 for the stars of each patch in turn, unless too few would be left to fit."""
    weights = 1.0 * (patches != np.arange(PATCHES)[:, None])
    weights[weights.sum(axis=1) < FEWEST_STARS / 2] = 1.0
    return weights


def jackknife_error(estimates: Array) -> Array:
    """The standard error, from estimates that each lack one patch, along the last axis."""
    return np.sqrt((estimates.shape[-1] - 1) * estimates.var(axis=-1))
