"""The whole sample's velocity distribution, as a free mixture."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from velmix.kinematics._disk_halo import Model
from velmix.kinematics._random import held_out, stream
from velmix.mixture import Mixture, Observations, fit
from velmix.mixture._linalg import Array

_PATIENCE = 20  # split-and-merge moves that may fail in a row
_SEARCHES = 4  # for the map itself. A held-out fit makes one, so its score errs on the low side
_RANGES = {"U": (-120.0, 100.0), "V": (-110.0, 50.0), "W": (-70.0, 60.0)}  # km/s


def fit_map(
    stars: Observations, components: int, regularization: float, rival: Model, seed: int, split: int
) -> tuple[Mixture, dict[str, Any]]:
    """Split 0 fits all stars. Any other scores the map and ``rival`` on stars that neither saw."""
    test = held_out(seed, "map", split, len(stars)) & (split > 0)
    training = stars[~test] if split else stars
    searches = (
        fit(
            training,
            components,
            regularization=regularization,
            split_merge=_PATIENCE,
            tol=10 * rival.tolerance,
            max_iter=rival.max_iterations,
            rng=stream(seed, "map", split, search),
        )
        for search in range(1 if split else _SEARCHES)
    )
    result = max(searches, key=lambda search: search.objective)
    results = {"map": result, "disk_halo": rival.fit(training)[0]}
    scored = stars[test] if split else stars
    record = {name: fitted.mixture.log_density(scored).mean() for name, fitted in results.items()}
    return result.mixture, record | {"converged": all(r.converged for r in results.values())}


def map_record(splits: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Log-likelihoods per star, from the records of `fit_map`; with standard errors if held out."""
    scores = {
        name: np.array([split[name] for split in splits[1:]]) for name in ("map", "disk_halo")
    }
    scores["gain"] = scores["map"] - scores["disk_halo"]
    held: dict[str, float] = {}
    for name, values in scores.items():
        held |= {name: values.mean(), f"{name}_err": values.std(ddof=1) / np.sqrt(len(values))}
    failed = not all(split["converged"] for split in splits)
    return {
        "mean_log_likelihood": {name: splits[0][name] for name in ("map", "disk_halo")},
        "held_out_log_likelihood": held,
        "warnings": ["A fit of the velocity map did not converge. Raise max_iterations."] * failed,
    }


def planes(mixture: Mixture) -> dict[str, Array]:
    """The axes U, V and W, and the marginal densities UV, UW and VW on their grids."""
    grids: dict[str, Array] = {name: np.arange(*limits, 0.5) for name, limits in _RANGES.items()}
    for plane in ("UV", "UW", "VW"):
        points = np.stack(np.meshgrid(*(grids[name] for name in plane)), axis=-1)
        marginal = mixture.marginal(["UVW".index(name) for name in plane])
        log_density = marginal.log_density(Observations(points.reshape(-1, 2)))
        grids[plane] = np.exp(log_density).reshape(points.shape[:2])
    return grids
