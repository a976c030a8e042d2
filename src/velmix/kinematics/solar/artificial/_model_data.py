"""Artificial data with a known solar motion, seen just as the real stars were."""

import numpy as np

from velmix._basics.arrays import Array, Columns
from velmix.kinematics._disk_halo import HALO_MEAN, PARAMETERS, disk_tensor
from velmix.kinematics._random import stream
from velmix.kinematics.observing._bins import nearest_bin
from velmix.kinematics.observing._sample import Sample
from velmix.kinematics.solar._records import Description, Truth
from velmix.mixture import Mixture, Observations
from velmix.settings import Settings

# The authors' recipe. Its solar motion is that of Dehnen & Binney (1998).
TRUE_SOLAR_MOTION = {"U": 10.0, "V": 5.25, "W": 7.17}  # km/s
TRUE_SLOPE = -0.0086  # s/km: the asymmetric drift per unit of trace
HALO_FRACTION = 0.01


def artificial_sample(sample: Sample, measured: Columns, number: int, settings: Settings) -> Sample:
    """Artificial data set ``number``: the stars of ``sample``, with new velocities.

    ``measured`` is the baseline's table from `gather_fits`, whose dispersions the new stars follow.
    """
    truth = true_parameters(measured, sample.description)
    arrays = dict(sample.arrays)
    for bin, parameters in enumerate(truth):
        rng = stream(settings["seed"], "artificial", number, bin)
        real = sample.observations(bin, trim=False)
        values = artificial_values(real, parameters, settings["halo_dispersion"], rng)
        arrays[f"values_{bin}"] = values
    known = Truth(parameters=truth.tolist(), motion=TRUE_SOLAR_MOTION | {"slope": TRUE_SLOPE})
    return Sample(arrays, sample.description | {"dataset": f"fake{number}", "truth": known})


def true_parameters(measured: Columns, description: Description) -> Array:
    """(bins, 10). The tensor rises with color, quadratically, between two measured ones.

    Bins of anything else keep their measured tensors.
    """
    colors, marks = measured["color"], description["marks"]
    variances = np.column_stack([measured[name] for name in PARAMETERS[3:9]])
    cold, hot = (variances[nearest_bin(colors, marks[key])] for key in ("cold", "hot"))
    ramp = np.clip((colors - marks["ramp_start"]) / (marks["ramp_end"] - marks["ramp_start"]), 0, 1)
    truth = np.full((len(colors), 10), HALO_FRACTION)
    truth[:, 3:9] = cold + (hot - cold) * ramp[:, None] ** 2
    if description["bin_by"] != "color":
        truth[:, 3:9] = variances
    truth[:, :3] = [-TRUE_SOLAR_MOTION[name] for name in "UVW"]
    truth[:, 1] += TRUE_SLOPE * truth[:, 3:6].sum(axis=1)
    return truth


def artificial_values(
    real: Observations, truth: Array, halo_dispersion: float, rng: np.random.Generator
) -> Array:
    """New values for the ``real`` stars' projections, errors and gaps, from ten parameters."""
    assert real.covariances is not None and real.projections is not None
    population = Mixture(
        [1 - truth[9], truth[9]],
        np.array([truth[:3], HALO_MEAN]),
        [disk_tensor(truth), halo_dispersion**2 * np.eye(3)],
    )
    gaps = np.isnan(real.values)
    covariances = real.covariances + gaps[..., None] * np.eye(gaps.shape[1])
    noise = np.linalg.cholesky(covariances) @ rng.standard_normal((*gaps.shape, 1))
    seen = real.projections @ population.sample(len(real), rng)[..., None] + noise
    return np.where(gaps, np.nan, seen[..., 0])
