"""Whether slow stars are missing, as after a cut on proper motion."""

import numpy as np

from velmix._basics.arrays import Columns
from velmix._basics.doubts import Doubt
from velmix.cells import KM_S_PER_AU_YR
from velmix.kinematics.checks._distance_scale import SIGNIFICANT

# Slow stars: real samples have 0.8 to 1.5 times as many as their Gaussian fit predicts.
_SLOWEST = (0.002, 0.01, 0.05, 0.15)  # shares of the predicted stars to look among
_MISSING_BELOW = 0.5  # of the predicted count


def slow_star_warnings(stars: Columns) -> list[Doubt]:
    """Compare the number of slow stars with that of a Gaussian fit, which has no hole at zero."""
    per_speed = stars["parallax"] / KM_S_PER_AU_YR
    for factor, unit in ((per_speed, "mas/yr"), (1.0, "km/s")):
        real, predicted = stars["speed"] * factor, stars["predicted_speed"] * factor
        for limit in np.quantile(predicted, _SLOWEST[::-1]):
            found, expected = int((real < limit).sum()), int((predicted < limit).sum())
            noise = np.sqrt(found + expected)
            if found < _MISSING_BELOW * expected and expected - found > SIGNIFICANT * noise:
                text = (
                    f"Slow stars are missing: {found:,} move by less than {limit:.3g} {unit} "
                    f"across the sky, where the fit predicts {expected:,}. The usual cause is a "
                    "cut on proper motion, or a catalog built from high proper motions. It "
                    "inflates the solar motion and the dispersions, and is not corrected: use a "
                    "sample without it."
                )
                return [Doubt("slow-stars-missing", text)]
    return []
