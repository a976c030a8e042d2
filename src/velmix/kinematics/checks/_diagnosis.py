"""A quick fit of some nearby stars, for the checks that need one to compare with."""

from collections.abc import Iterable

import numpy as np

from velmix._basics.arrays import Columns, join
from velmix._basics.doubts import Doubt
from velmix.cells import LOCAL, Model, correct, stream
from velmix.kinematics.checks._clusters import cluster_warnings, largest_cluster
from velmix.kinematics.checks._conventions import convention_warnings
from velmix.kinematics.checks._distance_scale import distance_scale_warnings
from velmix.kinematics.checks._slow_stars import slow_star_warnings


def examine(bins: Iterable[Columns], model: Model, seed: int) -> tuple[list[Doubt], list[Doubt]]:
    """Fit each bin quickly, and check the stars against the fits.

    Each of ``bins`` has the arrays that `correct` takes, and each star's ``patch``. Returns two
    lists: the warning of a dominant cluster, if there is one; and all warnings. The others are of a
    mistake in the columns, of missing slow stars, and of wrong distances.
    """
    parts, clusters = [], []
    for bin, stars in enumerate(bins):
        rng = stream(seed, "diagnosis", bin)
        corrected = correct(stars, LOCAL, model, trim=False)
        (result,) = model.fit(corrected.observations)
        seen, mean = corrected.residuals(result), result.mixture.means[0]
        assert seen.projections is not None and seen.covariances is not None
        axes = seen.projections
        second_moment = result.mixture.covariances[0] + np.outer(mean, mean)
        squares = np.vecdot(axes @ second_moment, axes) + seen.covariances.diagonal(0, 1, 2)
        drawn = (axes @ result.mixture.sample(len(seen), rng)[..., None])[..., 0]
        drawn += np.sqrt(seen.covariances.diagonal(0, 1, 2)) * rng.standard_normal(drawn.shape)
        drawn += stars["values"] - seen.values  # the rotation, put back
        speed, predicted = (np.hypot(*each[:, :2].T) for each in (stars["values"], drawn))
        scaled = seen.values / np.sqrt(squares)
        parts.append({"speed": speed, "predicted_speed": predicted, "scaled": scaled, **stars})
        clusters.append(largest_cluster(stars, bin))
    pooled = join(parts)
    dominant = cluster_warnings(clusters)
    # A cluster moves along one axis, which could pass for any mistake in the columns.
    if not dominant:
        mistakes = convention_warnings(pooled, model.halo_dispersion, model.radial_offset)
        if mistakes:  # they would also cause the other warnings
            return [], mistakes
    return dominant, slow_star_warnings(pooled) + dominant + distance_scale_warnings(pooled)
