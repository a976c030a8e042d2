"""The paper's model: K disk Gaussians with one mean, and a halo of fixed shape."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from velmix.kinematics._arrays import Array
from velmix.kinematics._random import bootstrap_weights, held_out
from velmix.mixture import FitResult, FitWarning, Mixture, Observations, fit_many
from velmix.settings import Settings

HALO_MEAN = (0.0, -220.0, 0.0)  # km/s, relative to the Sun; from the paper
PARAMETERS = (
    *("mean_x", "mean_y", "mean_z"),
    *("var_xx", "var_yy", "var_zz", "var_xy", "var_xz", "var_yz"),
    "halo_fraction",
)
_ROWS, _COLUMNS = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]  # of the six variances above
_WEIGHTS_AT_ONCE = 2**23  # resamples times stars; bounds a job's memory


@dataclass(frozen=True)
class Model:
    k: int
    halo_dispersion: float  # km/s
    tolerance: float
    max_iterations: int

    @classmethod
    def of(cls, settings: Settings, k: int = 1, wide_halo: bool = False) -> "Model":
        halo = settings["wide_halo_dispersion" if wide_halo else "halo_dispersion"]
        return cls(k, halo, settings["tolerance"], settings["max_iterations"])

    @property
    def start(self) -> Mixture:
        """The authors' start, with the halo last."""
        variances = [100.0 * 2**j for j in range(self.k)] + [self.halo_dispersion**2]
        return Mixture(
            [0.99 / self.k] * self.k + [0.01],
            [(0.0, 0.0, 0.0)] * self.k + [HALO_MEAN],
            np.multiply.outer(variances, np.eye(3)),
        )

    def fit(
        self, observations: Observations, weights: Array | None = None, accelerate: bool = True
    ) -> list[FitResult]:
        """A fit per row of ``weights``, or one to the stars as they are. Check ``converged``."""
        with warnings.catch_warnings(action="ignore", category=FitWarning):
            return fit_many(
                observations,
                self.start,
                np.ones((1, len(observations))) if weights is None else weights,
                fixed_means=[self.k],
                fixed_covariances=[self.k],
                tied_means=range(self.k),
                tol=self.tolerance,
                max_iter=self.max_iterations,
                accelerate=accelerate,
            )


def fit_resamples(
    model: Model, stars: Observations, seed: int, dataset: str, bin: int, indices: Sequence[int]
) -> list[FitResult]:
    """A fit per bootstrap index. Index 0, which must come first, is the bin itself."""
    results = model.fit(stars) if indices[0] == 0 else []
    step = max(_WEIGHTS_AT_ONCE // len(stars), 1)
    for first in range(len(results), len(indices), step):
        some = indices[first : first + step]
        results += model.fit(stars, bootstrap_weights(seed, dataset, bin, some, len(stars)))
    return results


def held_out_scores(
    model: Model, stars: Observations, seed: int, bin: int, splits: int
) -> tuple[Array, int]:
    """The mean log-likelihood of each split's held-out stars, and the number of failed fits."""
    tests = np.array([held_out(seed, bin, split, len(stars)) for split in range(splits)])
    results = model.fit(stars, 1.0 - tests)
    scores = [r.mixture.log_density(stars[t]).mean() for r, t in zip(results, tests, strict=True)]
    return np.array(scores), sum(not result.converged for result in results)


def to_parameters(mixtures: Sequence[Mixture]) -> Array:
    """(B, 10). The disk's tensor is the amplitude-weighted mean of its components'."""
    amplitudes = np.array([mixture.amplitudes for mixture in mixtures])
    disk = amplitudes[:, :-1, None] + 1e-300
    entries = np.array([mixture.covariances for mixture in mixtures])[:, :-1, _ROWS, _COLUMNS]
    tensors = (disk * entries).sum(axis=1) / disk.sum(axis=1)
    return np.hstack([[mixture.means[0] for mixture in mixtures], tensors, amplitudes[:, -1:]])


def disk_tensor(parameters: Array) -> Array:
    """(..., 10) -> (..., 3, 3)."""
    tensor = np.empty((*parameters.shape[:-1], 3, 3))
    tensor[..., _ROWS, _COLUMNS] = tensor[..., _COLUMNS, _ROWS] = parameters[..., 3:9]
    return tensor


def named_values(parameters: Array) -> dict[str, Array]:
    """The ten parameters (..., 10) by name, and what follows from them."""
    tensor = disk_tensor(parameters)
    longest = np.linalg.eigh(tensor)[1][..., -1]
    angle = np.degrees(np.arctan2(longest[..., 1], longest[..., 0]))
    values = {name: parameters[..., i] for i, name in enumerate(PARAMETERS)}
    values["trace"] = parameters[..., 3:6].sum(axis=-1)
    values["vertex_deviation"] = (angle + 90) % 180 - 90
    for a, b in ("xy", "xz", "yz"):
        scale = np.sqrt(values[f"var_{a}{a}"] * values[f"var_{b}{b}"])
        values[f"corr_{a}{b}"] = values[f"var_{a}{b}"] / scale
    return values
