"""Which Gaussians make up each peak, which stars, and whether those lie in one place."""

from collections.abc import Sequence

import numpy as np

from velmix._basics.arrays import Array, Indices
from velmix.kinematics.moving_groups._peaks import smoothed
from velmix.mixture import Mixture

_WIDEST = 13.0  # km/s, the mean width in U and V of a Gaussian that is no part of the smooth disk
_REACH = 1.5  # of a Gaussian's widths, within which its peak must lie
_CLUSTER_RADIUS, _CLUSTER_DEPTH = 0.010, 0.08  # kpc; or this share of the distance, if that is more
_CENTERS = 500  # of the likeliest members, which are tried as a cluster's center
_FEWEST_IN_A_CLUSTER = 15


def owners(mixture: Mixture, places: Sequence[Array]) -> Indices:
    """(K,): the peak that each Gaussian belongs to; -1 if it is wide, or far from every peak."""
    covariances = smoothed(mixture)
    offsets = np.array(places)[:, None] - mixture.means[:, :2]
    squares = np.einsum("pka,kab,pkb->pk", offsets, np.linalg.inv(covariances), offsets)
    narrow = np.linalg.det(covariances) < _WIDEST**4
    return np.where(narrow & (squares.min(axis=0) < _REACH**2), squares.argmin(axis=0), -1)


def clustered_share(
    positions: Array, probabilities: Array, is_compact: bool
) -> tuple[float, Array]:
    """The share of a peak's stars that crowd into one small sphere, and the sphere's center.

    The sphere's field stars, which belong to the peak as often as those outside it, are not
    counted; unless the whole sample ``is_compact``. ``positions`` are (n, 3), in kpc.
    """
    from scipy.spatial import KDTree

    centers = positions[np.argsort(-probabilities)[:_CENTERS]]
    radii = np.maximum(_CLUSTER_RADIUS, _CLUSTER_DEPTH * np.linalg.norm(centers, axis=1))
    spheres = KDTree(positions).query_ball_point(centers, radii)
    counts = np.array([len(rows) for rows in spheres])
    inside = np.array([probabilities[rows].sum() for rows in spheres])
    outside = (probabilities.sum() - inside) / np.maximum(len(positions) - counts, 1)
    excess = inside if is_compact else inside - counts * outside
    best = int(np.argmax(excess))
    share = excess[best] / probabilities.sum() if excess[best] >= _FEWEST_IN_A_CLUSTER else 0.0
    return float(share), centers[best]
