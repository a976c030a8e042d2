"""Projected Gaussian mixtures (extreme deconvolution), in numpy. Knows nothing of stars."""

from velmix.mixture._fit import fit, fit_many
from velmix.mixture._model import Mixture
from velmix.mixture._observations import Observations
from velmix.mixture._result import FitResult, FitWarning
from velmix.mixture._selection import Selection, choose_k

__all__ = [
    "FitResult",
    "FitWarning",
    "Mixture",
    "Observations",
    "Selection",
    "choose_k",
    "fit",
    "fit_many",
]
