"""Projected Gaussian mixtures (extreme deconvolution). Knows nothing of stars."""

from velmix.mixture._fit import fit, fit_many
from velmix.mixture._model import Mixture
from velmix.mixture._observations import Observations
from velmix.mixture._result import FitResult, FitWarning
from velmix.mixture._selection import Selection, choose_k
from velmix.mixture.passes._engine import engine as engine
from velmix.mixture.passes._engine import in_threads as in_threads
from velmix.mixture.passes._engine import usable_cores as usable_cores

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
