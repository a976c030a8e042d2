"""`diagnose`: a quick fit of every bin, for the checks that need one to compare with."""

import numpy as np

from velmix._basics.arrays import join
from velmix._basics.doubts import Doubted, stored
from velmix.kinematics._disk_halo import Model, disk_tensor, to_parameters
from velmix.kinematics._random import stream
from velmix.kinematics.checks._clusters import cluster_warnings, largest_cluster
from velmix.kinematics.checks._conventions import convention_warnings
from velmix.kinematics.checks._distance_scale import distance_scale_warnings
from velmix.kinematics.checks._slow_stars import slow_star_warnings
from velmix.kinematics.observing._correction import correct
from velmix.kinematics.observing._sample import Sample, fitted_terms, thinned
from velmix.settings import Settings

_ENOUGH, _ENOUGH_PER_BIN = 40_000, 1000  # stars: more would only sharpen what is far past doubt


def diagnose(sample: Sample, settings: Settings) -> Doubted:
    """``warnings`` of a cluster, a slip of convention, missing slow stars, or wrong distances."""
    model, terms, parts, clusters = Model.of(settings), fitted_terms(sample.description), [], []
    for bin in range(len(sample)):
        stars = thinned(sample.arrays_of(bin), max(_ENOUGH // len(sample), _ENOUGH_PER_BIN))
        rng = stream(settings["seed"], "diagnosis", bin)
        corrected = correct(stars, model, *terms, trim=False)
        (result,) = model.fit(corrected.observations)
        seen, parameters = corrected.settled(result), to_parameters([result.mixture])[0]
        assert seen.projections is not None and seen.covariances is not None
        axes = seen.projections
        second_moment = disk_tensor(parameters) + np.outer(parameters[:3], parameters[:3])
        squares = np.vecdot(axes @ second_moment, axes) + seen.covariances.diagonal(0, 1, 2)
        drawn = (axes @ result.mixture.sample(len(seen), rng)[..., None])[..., 0]
        drawn += np.sqrt(seen.covariances.diagonal(0, 1, 2)) * rng.standard_normal(drawn.shape)
        drawn += stars["values"] - seen.values  # the rotation, put back
        speed, predicted = (np.hypot(*each[:, :2].T) for each in (stars["values"], drawn))
        pulls = seen.values / np.sqrt(squares)
        parts.append({"speed": speed, "predicted_speed": predicted, "pulls": pulls, **stars})
        clusters.append(largest_cluster(stars, bin))
    pooled = join(parts)
    dominant = cluster_warnings(clusters)  # it moves along one axis, which could pass for any slip
    slip = [] if dominant else convention_warnings(pooled, model.halo_dispersion, terms[1])
    return stored(slip or slow_star_warnings(pooled) + dominant + distance_scale_warnings(pooled))
