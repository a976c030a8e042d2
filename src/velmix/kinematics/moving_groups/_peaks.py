"""The peaks of a velocity distribution in U and V, with their saddles, Gaussians and stars."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Indices
from velmix.mixture import Mixture

# km/s. The density is smoothed by a Gaussian this wide, or any cold cluster would be the top peak.
SMOOTHING = 2.5
_U, _V = np.arange(-150.0, 130.0), np.arange(-140.0, 70.0)  # km/s: the grid
_FAINTEST = 0.003  # of the highest density: fainter peaks are single stars
_NEIGHBORS = np.ones((3, 3))
_WIDEST = 13.0  # km/s, the mean width in U and V of a Gaussian that is no part of the smooth disk
_REACH = 1.5  # of a Gaussian's widths, within which its peak must lie
_CLUSTER_RADIUS, _CLUSTER_DEPTH = 0.010, 0.08  # kpc; or this share of the distance, if that is more
_CENTERS = 500  # of the likeliest members, which are tried as a cluster's center
_FEWEST_IN_A_CLUSTER = 15


class Peak(NamedTuple):
    place: Array  # U, V
    density: float
    saddle: Array | None  # the highest pass to a higher peak; for the highest, to the second


def density_on_grid(mixture: Mixture) -> Array:
    """The mixture's smoothed density in U and V."""
    density = np.zeros((len(_U), len(_V)))
    for amplitude, mean, covariance in zip(
        mixture.amplitudes, mixture.means, smoothed(mixture), strict=True
    ):
        (uu, uv), (_, vv) = np.linalg.inv(covariance)
        u, v = _U[:, None] - mean[0], _V - mean[1]
        height = amplitude * np.sqrt(uu * vv - uv**2) / (2 * np.pi)
        density += height * np.exp(-(uu * u**2 + 2 * uv * u * v + vv * v**2) / 2)
    return density


def smoothed(mixture: Mixture) -> Array:
    """(K, 2, 2): the components' covariances in U and V, widened by the smoothing."""
    return mixture.covariances[:, :2, :2] + SMOOTHING**2 * np.eye(2)


def find_peaks(density: Array) -> list[Peak]:
    """The local maxima of a `density_on_grid`, the highest first."""
    from scipy import ndimage

    summit = (density == ndimage.maximum_filter(density, 3)) & (density > _FAINTEST * density.max())
    summit[[0, -1]] = summit[:, [0, -1]] = False
    tops = sorted(map(tuple, np.argwhere(summit)), key=lambda cell: -density[cell])
    order = np.argsort(-density, axis=None)
    levels = density.ravel()[order]

    def saddle_of(rank: int) -> Array:
        """The highest level at which this peak is joined to a higher one, found by bisection."""
        apart, joined = 0, len(order) - 1
        while joined - apart > 1:
            middle = (apart + joined) // 2
            islands = ndimage.label(density >= levels[middle], _NEIGHBORS)[0]
            own = islands[tops[rank]]
            if own and any(islands[top] == own for top in tops[:rank]):
                joined = middle
            else:
                apart = middle
        row, column = np.unravel_index(order[joined], density.shape)
        return np.array([_U[row], _V[column]])

    saddles: list[Array | None] = [saddle_of(rank) for rank in range(1, len(tops))]
    return [
        Peak(_refined(density, *top), float(density[top]), saddle)
        for top, saddle in zip(tops, [*(saddles[:1] or [None]), *saddles], strict=False)
    ]


def _refined(density: Array, row: int, column: int) -> Array:
    """A peak's U and V between the grid's points, from a parabola along each axis."""
    lines = density[row - 1 : row + 2, column], density[row, column - 1 : column + 2]
    shifts = [(after - before) / (2 * (2 * top - before - after)) for before, top, after in lines]
    return np.array([_U[row], _V[column]]) + shifts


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
