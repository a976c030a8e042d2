"""A velocity distribution of any shape: a mixture of free Gaussians."""

from contextlib import nullcontext

import numpy as np

from velmix.mixture import FitResult, Observations, engine, fit
from velmix.settings import Settings

_WORTH_COMPILING = 100_000  # stars times components


def fit_free_mixture(
    stars: Observations,
    components: int,
    settings: Settings,
    rng: np.random.Generator,
    split_merge: int = 0,
) -> FitResult:
    """Fit so many Gaussians from a random start, for the velocity map and the moving groups."""
    with engine(compiled=True) if len(stars) * components >= _WORTH_COMPILING else nullcontext():
        return fit(
            stars,
            components,
            regularization=settings["map_regularization"],
            restarts=0,
            split_merge=split_merge,
            tol=10 * settings["tolerance"],
            max_iter=settings["max_iterations"],
            rng=rng,
        )
