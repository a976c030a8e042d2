"""Errors without refits, from the derivatives of a one-disk likelihood at its maximum.

H is the curvature of the log-likelihood, and a star's score is the gradient of its own term. With
J the sum of the scores' outer products, the parameters' covariance is the sandwich H^-1 J H^-1
(Huber 1967; White 1982). Like a bootstrap, it holds for stars that are not Gaussian.
"""

from collections.abc import Sequence

import numpy as np

from velmix._basics.arrays import Array, Flags, Table
from velmix.cells._derivatives import derivatives_in_blocks, parameter_names
from velmix.cells._parameters import PARAMETERS, parameters_of
from velmix.mixture import FitResult, Observations

_FLAT = 1e-9  # the least eigenvalue of the curvature's correlations that still counts
_FEWEST_IN_HALO = 100  # stars: resampling then changes their number by a tenth or less
_PAIR = np.array([[1.0, 1.0], [1.0, -1.0]])
_HADAMARD = np.kron(np.kron(_PAIR, _PAIR), np.kron(_PAIR, _PAIR)).astype(float)
_SIGNS = np.vstack([_HADAMARD, -_HADAMARD])  # (32, 16): columns of mean 0, at right angles


def replicates(stars: Observations, result: FitResult, terms: Sequence[str]) -> Table | None:
    """32 sets of parameters that stand in for bootstrap fits. None if the fit is at no maximum.

    They are not random: their scatter about the fit is exactly the sandwich.
    """
    blocks = derivatives_in_blocks(stars, result)
    curvature, scatter = np.sum([(h, scores @ scores.T) for h, scores in blocks], axis=0)
    free = _free_parameters(curvature, result)
    if not _is_maximum(curvature[free][:, free]):
        return None
    scale = 1 / np.sqrt(curvature.diagonal()[free])
    curvature, scatter = (m[free][:, free] * np.outer(scale, scale) for m in (curvature, scatter))
    inverse = np.linalg.inv(curvature)
    values, vectors = np.linalg.eigh(inverse @ scatter @ inverse)
    root = vectors * np.sqrt(np.abs(values)) @ vectors.T * scale
    offsets = np.zeros((len(_SIGNS), len(free)))
    offsets[:, free] = _SIGNS[:, : free.sum()] @ root
    fitted = parameters_of([result.mixture], halo=len(result.mixture.amplitudes) > 1)
    fitted |= dict(zip(terms, result.coefficients, strict=True))
    names = parameter_names(terms)
    return {name: fitted[name] + offset for name, offset in zip(names, offsets.T, strict=True)}


def linear_response(stars: Observations, result: FitResult) -> tuple[Array, Array] | None:
    """H^-1, and the stars' (parameters, n) scores. None if the fit would not move linearly.

    If each star counts 1 + c times, one Newton step moves the fit by H^-1 (scores @ c). That is no
    guide at a point that is no maximum, or with a halo of only a few stars.
    """
    if result.mixture.amplitudes[-1] * len(stars) < _FEWEST_IN_HALO:
        return None
    size = len(PARAMETERS) + len(result.coefficients)
    curvature, scores, done = np.zeros((size, size)), np.empty((size, len(stars))), 0
    for block_curvature, block_scores in derivatives_in_blocks(stars, result):
        curvature += block_curvature
        scores[:, done : done + block_scores.shape[1]] = block_scores
        done += block_scores.shape[1]
    free = _free_parameters(curvature, result)
    if not _is_maximum(curvature[free][:, free]):
        return None
    inverse = np.zeros_like(curvature)
    inverse[np.ix_(free, free)] = np.linalg.inv(curvature[free][:, free])
    return inverse, scores


def _free_parameters(curvature: Array, result: FitResult) -> Flags:
    """All but a linear term that no star sees, and a halo's share that is at its bound of zero."""
    amplitudes = result.mixture.amplitudes
    free = curvature.diagonal() != 0
    free[-1] = len(amplitudes) > 1 and amplitudes[-1] * result.total_weight > 0.5
    return free


def _is_maximum(curvature: Array) -> bool:
    if not (curvature.diagonal() > 0).all():
        return False
    scale = 1 / np.sqrt(curvature.diagonal())
    return bool(np.linalg.eigvalsh(curvature * np.outer(scale, scale))[0] > _FLAT)
