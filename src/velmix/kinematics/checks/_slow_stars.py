"""Whether the stars were cut on their motion across the sky."""

import numpy as np

from velmix._basics.arrays import Array, Columns, Indices
from velmix._basics.diagnostics import Diagnostic
from velmix._basics.sky import KM_S_PER_AU_YR
from velmix.cells.patches import SMALL_PATCH, sky_coverage
from velmix.kinematics.checks._significance import SIGNIFICANT, error_of_sum

# Slow stars: real samples have 0.8 to 1.5 times as many as their Gaussian fit predicts.
_SLOWEST = (0.002, 0.01, 0.05, 0.15)  # shares of the predicted stars to look among
_MISSING_BELOW = 0.5  # of the predicted count
# A share f of n stars that is lost moves a mean by about f sqrt(n) of its error.
_HARMLESS = 0.5
# At a cut, the sample ends abruptly: this many stars lie within a tenth of the limit, and at least
# half as many as in the next tenth. Where the stars run out by themselves, a handful do.
_EDGE, _FEWEST_AT_EDGE = 0.1, 15
_REMEDY = "That biases the means, dispersions and shares. Use a sample without that cut."


def slow_star_diagnostics(stars: Columns, total: int) -> list[Diagnostic]:
    """Compare the number of slow stars with that of a Gaussian fit, which has no hole at zero.

    ``stars`` are some of a ``total`` number, and have their ``speed`` and a ``predicted_speed``.
    """
    per_speed = stars["parallax"] / KM_S_PER_AU_YR
    for factor, unit in ((per_speed, "mas/yr"), (1.0, "km/s")):
        real, predicted = stars["speed"] * factor, stars["predicted_speed"] * factor
        # The stars of a cluster are slow or fast together, so that a count is noisier.
        halves = 1.0 * (real < np.median(real)) - (predicted < np.median(real))
        clumping = error_of_sum(halves, stars["clump"]) / max(float(np.linalg.norm(halves)), 1.0)
        for limit in np.quantile(predicted, _SLOWEST[::-1]):
            found, expected = int((real < limit).sum()), int((predicted < limit).sum())
            noise = max(clumping, 1) * np.sqrt(found + expected)
            least = max(SIGNIFICANT * noise, _HARMLESS * len(real) / np.sqrt(total))
            if found < _MISSING_BELOW * expected and expected - found > least:
                text = (
                    f"Slow stars are missing: {found:,} move by less than {limit:.3g} {unit} "
                    f"across the sky, where the fit predicts {expected:,}. The usual cause is a "
                    f"cut on proper motion, or a catalog built from high proper motions. {_REMEDY}"
                )
                return [Diagnostic("slow-stars-missing", text)]
    return []


def sharp_limit_diagnostics(stars: Columns, total: int) -> list[Diagnostic]:
    """Look for an abrupt end of the proper motions, from below or above. That needs no fit."""
    if sky_coverage(stars["projections"]) < SMALL_PATCH:
        return []  # in one direction, the stars' own motions may end abruptly
    motion = np.hypot(*stars["values"][:, :2].T) * stars["parallax"] / KM_S_PER_AU_YR
    logs = np.log(np.maximum(motion, 1e-9))
    if _ends_abruptly(logs, stars["clump"], total):
        text = f"Slow stars are missing: the proper motions are cut at {motion.min():.3g} mas/yr."
        return [Diagnostic("slow-stars-missing", f"{text} {_REMEDY}")]
    if _ends_abruptly(-logs, stars["clump"], total):
        text = f"Fast stars are missing: the proper motions are cut at {motion.max():.3g} mas/yr."
        return [Diagnostic("selected-by-motion", f"{text} {_REMEDY}")]
    return []


def _ends_abruptly(logs: Array, clumps: Indices, total: int) -> bool:
    """Whether the ``logs`` were cut from below, at the cost of enough stars to matter."""
    steps = (logs - logs.min()) // _EDGE
    first, second = np.count_nonzero(steps == 0), np.count_nonzero(steps == 1)
    widespread = len(np.unique(clumps[steps == 0])) >= _FEWEST_AT_EDGE
    lost = first / (2 * _EDGE) / len(logs)  # if the count falls as the square of the motion
    return bool(widespread and 2 * first > second > first / 2 and lost * total**0.5 > _HARMLESS)
