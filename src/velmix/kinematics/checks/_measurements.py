"""What the measured values show before any fit: noise, wrong units, and cells of motion."""

from collections.abc import Sequence

import numpy as np

from velmix._basics.arrays import Array
from velmix._basics.doubts import Doubt

NOISY = 5  # parallax / error, below which the correction for its noise fails
_FEW_BOOTSTRAPS = 20  # the paper's number
_SLOW, _FAST = 2.0, 1000.0  # km/s: median tangential speeds outside these suggest wrong units
_SORTED_BY_MOTION = 0.5  # of the variance of the velocities' ranks; age or color explain under 0.2


def noisy_parallax_warnings(count: int) -> list[Doubt]:
    text = (
        f"{count:,} stars have parallax / error below {NOISY}. Their velocities are biased and "
        "their errors are not Gaussian; the parallax cut removes such stars."
    )
    return [Doubt("noisy-parallaxes", text)] if count else []


def bootstrap_warnings(count: int) -> list[Doubt]:
    text = f"With only {count} bootstraps, the errors are noisy. Use 100 for a result."
    return [Doubt("few-bootstraps", text)] if count < _FEW_BOOTSTRAPS else []


def unit_warnings(speed: float) -> list[Doubt]:
    """A warning, if the median tangential ``speed`` in km/s is far from any real one."""
    text = (
        f"The median tangential speed is {speed:.3g} km/s, where 30 is usual. Check that "
        "parallaxes are in mas and proper motions in mas/yr, or use the setting units."
    )
    return [] if _SLOW < speed < _FAST else [Doubt("units", text)]


def sorting_warnings(velocities: Sequence[Array], by: str) -> list[Doubt]:
    """A warning, if the bins of the column ``by`` sort the stars by their motion.

    ``velocities`` has each bin's (n, 3) measured values.
    """
    values = np.concatenate(velocities)
    numbers = np.repeat(np.arange(len(velocities)), [len(each) for each in velocities])
    for motion in (*values.T, np.hypot(values[:, 0], values[:, 1])):
        known = np.flatnonzero(np.isfinite(motion))
        if len(known) < len(motion) / 2:
            continue
        ordered, ranks = numbers[known[np.argsort(motion[known])]], np.linspace(-1, 1, len(known))
        between = np.bincount(ordered, ranks) ** 2 / np.maximum(np.bincount(ordered), 1)
        if between.sum() > _SORTED_BY_MOTION * (ranks @ ranks):
            text = (
                f"The bins of {by} sort the stars by their motion, so each is a cut on velocity. "
                "That biases its means and dispersions, and all that follows from them. Bin by "
                "something that is measured without the motion, such as color, age or metallicity."
            )
            return [Doubt("bins-of-motion", text)]
    return []
