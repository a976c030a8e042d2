"""The first and second derivatives of the likelihood of one disk Gaussian and a fixed halo.

The arrays have the stars along their last axis. `parameter_names` gives the parameters' order.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array, blocks
from velmix.cells.parameters import MEANS, VARIANCES
from velmix.mixture import FitResult, Observations

STARS_AT_ONCE = 16_384  # few enough for the cache, and enough that threads seldom wait for Python
# The change of the disk's covariance for a unit change of each of its six parameters.
_BASIS = np.zeros((len(VARIANCES), 3, 3))
for _place, (_row, _column) in enumerate(VARIANCES.values()):
    _BASIS[_place, _row, _column] = _BASIS[_place, _column, _row] = 1.0


class _Stars(NamedTuple):
    """A value that was not measured is 0, with unit noise, and sees nothing."""

    values: Array  # (d, n), less the linear terms
    noise: Array  # (d, d, n)
    maps: Array  # (d, 3 + L, n): the projection, then the regressors
    weights: Array  # (n,)


class _Component(NamedTuple):
    """One Gaussian's part in each star's likelihood.

    T is the covariance of a star's values, r their residual, and A its ``maps``.
    """

    log_density: Array  # (n,), with the amplitude
    gradient: Array  # (columns of A, n): A'T^-1 r
    white: Array  # (d, columns of A, n): T^-1/2 A

    def curvature(self, weights: Array) -> Array:
        """The weighted sum of A'T^-1 A over the stars."""
        return ((self.white * weights) @ self.white.mT).sum(axis=0)


def parameter_names(terms: Sequence[str]) -> tuple[str, ...]:
    """The parameters in their order, given the names of the linear ``terms``."""
    return (*MEANS, *terms, *VARIANCES, "halo_fraction")


def derivatives_in_blocks(stars: Observations, result: FitResult) -> Iterator[tuple[Array, Array]]:
    """For each block of n stars, the (P, P) curvature and the (P, n) scores.

    A star's score is the gradient of its weighted log-likelihood. The curvature is minus the sum of
    the stars' second derivatives.
    """
    return (_derivatives(block, result) for block in _blocks(stars, result))


def mean_shifts(stars: Observations, result: FitResult, changes: Sequence[Array]) -> list[Array]:
    """How far the disk's mean would move, if the (n, d) values moved by each of ``changes``."""
    (block,) = _blocks(stars, result, len(stars))
    parts = _components(block, result)
    share, covariance = _shares(parts)[0] * block.weights, result.mixture.covariances[0]
    inverse = np.linalg.pinv(parts[0].curvature(share), hermitian=True)
    shifts = []
    for change in changes:
        moved = block._replace(values=np.where(np.isnan(stars.values), 0.0, change).T)
        shifts.append((inverse @ (_component(moved, np.zeros(3), covariance).gradient @ share))[:3])
    return shifts


def halo_chances(stars: Observations, result: FitResult) -> Array:
    """(n,): the probability that each star is of the halo, and not of the disk."""
    mixture, found = result.mixture, []
    odds = np.diff(np.log(mixture.amplitudes + 1e-300))
    for values, noise, maps, _ in _blocks(stars, result):
        pairs = zip(mixture.means, mixture.covariances, strict=True)
        disk, halo = (log_gaussian(values, noise, maps[:, :3], *pair) for pair in pairs)
        found.append(np.exp(-np.logaddexp(0, disk - halo - odds)))
    return np.concatenate(found)


def _blocks(stars: Observations, result: FitResult, size: int = STARS_AT_ONCE) -> Iterator[_Stars]:
    assert stars.covariances is not None and stars.projections is not None
    for rows in blocks(len(stars), size):
        values, noise = stars.values[rows].T, np.moveaxis(stars.covariances[rows], 0, -1)
        maps = np.moveaxis(stars.projections[rows], 0, -1)
        if stars.regressors is not None:
            maps = np.concatenate([maps, np.moveaxis(stars.regressors[rows], 0, -1)], axis=1)
            values = values - result.coefficients @ maps[:, 3:]
        seen = np.isfinite(values)
        if not seen.all():
            noise = np.where(seen[:, None] & seen, noise, np.eye(len(seen))[..., None])
            values, maps = np.where(seen, values, 0.0), maps * seen[:, None]
        weights = np.ones(len(seen[0])) if stars.weights is None else stars.weights[rows]
        yield _Stars(values, noise, maps, weights)


def _components(stars: _Stars, result: FitResult) -> list[_Component]:
    """The disk's; and any halo's, whose A is only the regressors, since its mean is fixed."""
    mixture, parts = result.mixture, list[_Component]()
    for amplitude, mean, covariance in zip(
        mixture.amplitudes, mixture.means, mixture.covariances, strict=True
    ):
        part = _component(stars, mean, covariance, first=3 if parts else 0)
        parts.append(part._replace(log_density=part.log_density + np.log(amplitude + 1e-300)))
    return parts


def log_gaussian(values: Array, noise: Array, maps: Array, mean: Array, covariance: Array) -> Array:
    """Each star's log-density under one Gaussian, up to a constant. The arrays are as `_Stars`."""
    residual = (values - mean @ maps)[:, None]
    log_width = _whiten(residual, noise, maps, covariance)
    return -log_width - (residual[:, 0] ** 2).sum(axis=0) / 2


def _whiten(rows: Array, noise: Array, projection: Array, covariance: Array) -> Array:
    """Make each star's (d, ..., n) ``rows`` independent, in place, by Gaussian elimination.

    Returns half the logarithm of the determinant of their covariance.
    """
    total = noise + np.einsum("akn,bkn->abn", covariance @ projection, projection)
    log_width = np.zeros(total.shape[-1])
    for row in range(len(total)):
        for later in range(row + 1, len(total)):
            ratio = total[later, row] / total[row, row]
            total[later, row + 1 :] -= ratio * total[row, row + 1 :]
            rows[later] -= ratio * rows[row]
        rows[row] *= 1 / np.sqrt(total[row, row])
        log_width += np.log(total[row, row]) / 2
    return log_width


def _component(stars: _Stars, mean: Array, covariance: Array, first: int = 0) -> _Component:
    """A is the stars' maps from the column ``first`` on."""
    projection = stars.maps[:, :3]
    residual = stars.values - mean @ projection
    white = np.concatenate([stars.maps[:, first:], residual[:, None]], axis=1)
    log_width = _whiten(white, stars.noise, projection, covariance)
    maps, residual = white[:, :-1], white[:, -1]
    return _Component(
        -log_width - (residual**2).sum(axis=0) / 2,
        np.einsum("akn,an->kn", maps, residual),
        maps,
    )


def _shares(parts: list[_Component]) -> Array:
    """(components, n): the probability that each star is of each component."""
    logs = np.array([part.log_density for part in parts])
    shares = np.exp(logs - logs.max(axis=0))
    return shares / shares.sum(axis=0)


def _derivatives(stars: _Stars, result: FitResult) -> tuple[Array, Array]:
    """The curvature and the scores of one block.

    The curvature is that of Louis (1982): what it would be if each star's component were known,
    less the information that is lost by not knowing it.
    """
    parts = _components(stars, result)
    chances, (disk, *others) = _shares(parts), parts
    shares = chances * stars.weights
    linear, count = disk.gradient.shape
    variances = slice(linear, -1)
    with_mean = np.einsum("akn,aln->kln", disk.white, disk.white[:, :3])  # of A'T^-1 A
    mean_gradient, weight = disk.gradient[:3], with_mean[:3].reshape(9, count)
    squares = (mean_gradient[:, None] * mean_gradient).reshape(9, count)

    scores = np.zeros((linear + len(_BASIS) + 1, count))  # if the star were known to be of the disk
    scores[:linear] = disk.gradient
    scores[variances] = _BASIS.reshape(-1, 9) @ (squares - weight) / 2
    curvature = np.zeros((len(scores), len(scores)))
    curvature[:linear, :linear] = disk.curvature(shares[0])
    mixed = np.einsum("ikl,akl->ia", with_mean @ (mean_gradient * shares[0]).T, _BASIS)
    curvature[:linear, variances], curvature[variances, :linear] = mixed, mixed.T
    fourth = (weight * shares[0] @ (squares - weight / 2).T).reshape(3, 3, 3, 3)
    curvature[variances, variances] = np.einsum("amk,klmn,bln->ab", _BASIS, fourth, _BASIS)
    if not others:
        return curvature, scores * stars.weights

    of_disk, of_halo = np.maximum(result.mixture.amplitudes, 1e-12)
    halo_scores = np.zeros_like(scores)
    scores[-1], halo_scores[-1] = -1 / of_disk, 1 / of_halo
    halo_scores[3:linear] = others[0].gradient
    curvature[3:linear, 3:linear] += others[0].curvature(shares[1])
    curvature[-1, -1] = shares[0].sum() / of_disk**2 + shares[1].sum() / of_halo**2
    difference = scores - halo_scores
    curvature -= difference * (shares[0] * chances[1]) @ difference.T
    scores = shares[0] * scores + shares[1] * halo_scores
    return curvature, scores
