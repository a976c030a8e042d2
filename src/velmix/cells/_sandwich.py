"""Errors without refits: the sandwich H^-1 J H^-1 (Huber 1967; White 1982), for one disk.

H is the likelihood's curvature, and J the scatter of the stars' own gradients, their scores. Like a
bootstrap, it holds for stars that are not Gaussian. The arrays have the stars along their last
axis.

The parameters are in this order: the means, the linear terms, the variances, the halo's share.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Table
from velmix.cells._parameters import MEANS, VARIANCES, parameters_of
from velmix.mixture import FitResult, Observations

_STARS_AT_ONCE = 8192  # so that the work stays in a core's cache
_FLAT = 1e-9  # the least eigenvalue of the curvature's correlations that still counts
# The change of the disk's covariance for a unit change of each of its six parameters.
_BASIS = np.zeros((len(VARIANCES), 3, 3))
for _place, (_row, _column) in enumerate(VARIANCES.values()):
    _BASIS[_place, _row, _column] = _BASIS[_place, _column, _row] = 1.0
_PAIR = np.array([[1.0, 1.0], [1.0, -1.0]])
_HADAMARD = np.kron(np.kron(_PAIR, _PAIR), np.kron(_PAIR, _PAIR)).astype(float)
_SIGNS = np.vstack([_HADAMARD, -_HADAMARD])  # (32, 16): columns of mean 0, at right angles


class _Stars(NamedTuple):
    """A value that was not measured is 0, with unit noise, and sees nothing."""

    values: Array  # (d, n), less the linear terms
    noise: Array  # (d, d, n)
    maps: Array  # (d, 3 + L, n): the projection, then the regressors


class _Component(NamedTuple):
    """With T the covariance of a star's values, r their residual, and A its ``maps``."""

    log_density: Array  # (n,), with the amplitude
    gradient: Array  # (3 + L, n): A'T^-1 r
    curvature: Array  # (3 + L, 3 + L, n): A'T^-1 A


def replicates(stars: Observations, result: FitResult, terms: Sequence[str]) -> Table | None:
    """Sets of parameters that scatter about the fit as its covariance says, like resamples.

    They are balanced, so 32 of them have exactly that covariance. None if the fit is at no maximum.
    """
    halo = len(result.mixture.amplitudes) > 1
    curvature, scatter = np.sum([_sums(block, result) for block in _blocks(stars, result)], axis=0)
    free = curvature.diagonal() != 0  # a term may be nil
    free[-1] = halo and result.mixture.amplitudes[-1] * len(stars) > 0.5  # or it is at its bound
    if not (curvature.diagonal()[free] > 0).all():
        return None
    scale = 1 / np.sqrt(curvature.diagonal()[free])
    curvature, scatter = (m[free][:, free] * np.outer(scale, scale) for m in (curvature, scatter))
    if not np.linalg.eigvalsh(curvature)[0] > _FLAT:
        return None
    inverse = np.linalg.inv(curvature)
    values, vectors = np.linalg.eigh(inverse @ scatter @ inverse)
    root = vectors * np.sqrt(np.abs(values)) @ vectors.T * scale
    offsets = np.zeros((len(_SIGNS), len(free)))
    offsets[:, free] = _SIGNS[:, : free.sum()] @ root
    fitted = parameters_of([result.mixture], halo) | dict(
        zip(terms, result.coefficients, strict=True)
    )
    names = (*MEANS, *terms, *VARIANCES, "halo_fraction")
    return {name: fitted[name] + offset for name, offset in zip(names, offsets.T, strict=True)}


def mean_shifts(stars: Observations, result: FitResult, changes: Sequence[Array]) -> list[Array]:
    """How far the disk's mean would move, if the (n, d) values moved by each of ``changes``."""
    (block,) = _blocks(stars, result, len(stars))
    parts = _components(block, result)
    share, covariance = _shares(parts)[0], result.mixture.covariances[0]
    inverse = np.linalg.pinv(parts[0].curvature @ share, hermitian=True)
    shifts = []
    for change in changes:
        moved = block._replace(values=np.where(np.isnan(stars.values), 0.0, change).T)
        shifts.append((inverse @ (_component(moved, np.zeros(3), covariance).gradient @ share))[:3])
    return shifts


def _blocks(stars: Observations, result: FitResult, size: int = _STARS_AT_ONCE) -> Iterator[_Stars]:
    assert stars.covariances is not None and stars.projections is not None
    for first in range(0, len(stars), size):
        rows = slice(first, first + size)
        values, noise = stars.values[rows].T, np.moveaxis(stars.covariances[rows], 0, -1)
        maps = np.moveaxis(stars.projections[rows], 0, -1)
        if stars.regressors is not None:
            maps = np.concatenate([maps, np.moveaxis(stars.regressors[rows], 0, -1)], axis=1)
            values = values - result.coefficients @ maps[:, 3:]
        seen = np.isfinite(values)
        noise = np.where(seen[:, None] & seen, noise, np.eye(len(seen))[..., None])
        yield _Stars(np.where(seen, values, 0.0), noise, maps * seen[:, None])


def _components(stars: _Stars, result: FitResult) -> list[_Component]:
    mixture, parts = result.mixture, []
    for amplitude, mean, covariance in zip(
        mixture.amplitudes, mixture.means, mixture.covariances, strict=True
    ):
        part = _component(stars, mean, covariance)
        parts.append(part._replace(log_density=part.log_density + np.log(amplitude + 1e-300)))
    return parts


def _component(stars: _Stars, mean: Array, covariance: Array) -> _Component:
    """By Gaussian elimination, which leaves the values independent and of unit variance."""
    projection = stars.maps[:, :3]
    total = stars.noise + np.einsum("akn,bkn->abn", covariance @ projection, projection)
    white = np.concatenate([stars.maps, (stars.values - mean @ projection)[:, None]], axis=1)
    log_width = 0.0
    for row in range(len(total)):
        for later in range(row + 1, len(total)):
            ratio = total[later, row] / total[row, row]
            total[later] -= ratio * total[row]
            white[later] -= ratio * white[row]
        white[row] /= np.sqrt(total[row, row])
        log_width += np.log(total[row, row]) / 2
    maps, residual = white[:, :-1], white[:, -1]
    return _Component(
        -log_width - (residual**2).sum(axis=0) / 2,
        np.einsum("akn,an->kn", maps, residual),
        np.einsum("akn,aln->kln", maps, maps),
    )


def _shares(parts: list[_Component]) -> Array:
    logs = np.array([part.log_density for part in parts])
    shares = np.exp(logs - logs.max(axis=0))
    return shares / shares.sum(axis=0)


def _sums(stars: _Stars, result: FitResult) -> tuple[Array, Array]:
    """H and J of these stars. For a mixture, H is that of Louis (1982)."""
    parts = _components(stars, result)
    shares, (disk, *others) = _shares(parts), parts
    linear, count = disk.gradient.shape
    variances = slice(linear, -1)
    mean_gradient, weight = disk.gradient[:3], disk.curvature[:3, :3].reshape(9, count)
    squares = (mean_gradient[:, None] * mean_gradient).reshape(9, count)

    scores = np.zeros((linear + len(_BASIS) + 1, count))  # if the star were known to be of the disk
    scores[:linear], scores[variances] = (
        disk.gradient,
        _BASIS.reshape(-1, 9) @ (squares - weight) / 2,
    )
    curvature = np.zeros((len(scores), len(scores)))
    curvature[:linear, :linear] = disk.curvature @ shares[0]
    mixed = np.einsum("ikl,akl->ia", disk.curvature[:, :3] @ (mean_gradient * shares[0]).T, _BASIS)
    curvature[:linear, variances], curvature[variances, :linear] = mixed, mixed.T
    fourth = (weight * shares[0] @ (squares - weight / 2).T).reshape(3, 3, 3, 3)
    curvature[variances, variances] = np.einsum("amk,klmn,bln->ab", _BASIS, fourth, _BASIS)
    if not others:
        return curvature, scores @ scores.T

    of_disk, of_halo = np.maximum(result.mixture.amplitudes, 1e-12)
    halo_scores = np.zeros_like(scores)
    scores[-1], halo_scores[-1], halo_scores[3:linear] = (
        -1 / of_disk,
        1 / of_halo,
        others[0].gradient[3:],
    )
    curvature[3:linear, 3:linear] += others[0].curvature[3:, 3:] @ shares[1]
    curvature[-1, -1] = shares[0].sum() / of_disk**2 + shares[1].sum() / of_halo**2
    difference = scores - halo_scores
    curvature -= difference * shares.prod(axis=0) @ difference.T
    scores = shares[0] * scores + shares[1] * halo_scores
    return curvature, scores @ scores.T
