"""Gaussian mixtures fitted to noisy, projected and incomplete data.

The names in ``__all__`` here and in ``velmix.catalog`` are the public interface. Importing this
package needs numpy only, because every fitting job pays for the import.
"""

from velmix.mixture import (
    FitResult,
    FitWarning,
    Mixture,
    Observations,
    Selection,
    choose_k,
    fit,
    fit_many,
)

__version__ = "0.1.0"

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
