"""`diagnose`: a quick fit of every bin, for the checks that need one to compare with."""

import numpy as np

from velmix._arrays import join
from velmix._doubts import Doubted, stored
from velmix.kinematics._disk_halo import Model, disk_tensor, to_parameters
from velmix.kinematics._random import stream
from velmix.kinematics.checks._axes import east_against_north, radial_against_tangential
from velmix.kinematics.checks._clusters import cluster_warnings, largest_cluster
from velmix.kinematics.checks._slow_stars import slow_star_warnings
from velmix.kinematics.observing._correction import correct
from velmix.kinematics.observing._sample import Sample, thinned
from velmix.settings import Settings

_ENOUGH, _ENOUGH_PER_BIN = 40_000, 1000  # stars: more would only sharpen what is far past doubt


def diagnose(sample: Sample, settings: Settings) -> Doubted:
    """``warnings`` of missing slow stars, of clusters, and of velocities that disagree."""
    model, parts, clusters = Model.of(settings), [], []
    for bin in range(len(sample)):
        stars = thinned(sample.arrays_of(bin), max(_ENOUGH // len(sample), _ENOUGH_PER_BIN))
        rng = stream(settings["seed"], "diagnosis", bin)
        corrected = correct(stars, model, sample.description["rotation"]["fitted"], trim=False)
        (result,) = model.fit(corrected.observations)
        seen, parameters = corrected.settled(result), to_parameters([result.mixture])[0]
        assert seen.projections is not None and seen.covariances is not None
        axes = seen.projections
        second_moment = disk_tensor(parameters) + np.outer(parameters[:3], parameters[:3])
        squares = np.vecdot(axes @ second_moment, axes) + seen.covariances.diagonal(0, 1, 2)
        drawn = (axes @ result.mixture.sample(len(seen), rng)[..., None])[..., 0]
        drawn += np.sqrt(seen.covariances.diagonal(0, 1, 2)) * rng.standard_normal(drawn.shape)
        drawn += stars["values"] - seen.values  # the rotation, put back
        parts.append(
            {
                "speed": np.hypot(*stars["values"][:, :2].T),
                "predicted_speed": np.hypot(*drawn[:, :2].T),
                "parallax": stars["parallax"],
                "pulls": seen.values / np.sqrt(squares),
                "axes": stars["projections"],
                "values": seen.values,
                "patch": stars["patch"],
            }
        )
        clusters.append(largest_cluster(stars, bin))
    pooled = join(parts)
    one_way = cluster_warnings(clusters) or east_against_north(pooled)  # a cluster moves one way
    return stored(slow_star_warnings(pooled) + one_way + radial_against_tangential(pooled))
