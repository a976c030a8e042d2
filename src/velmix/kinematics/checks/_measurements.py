"""What the measured values show before any fit: noisy parallaxes, and cells of motion."""

import numpy as np

from velmix._basics.arrays import Array, Columns
from velmix._basics.diagnostics import Diagnostic
from velmix.cells import USUAL_MEAN, Sun

NOISY = 5  # parallax / error, below which the correction for its noise fails
_NOISY_SHARE = 0.1  # of the stars. Fewer of them move a dispersion by under 1%
_FEW_BOOTSTRAPS = 20  # the paper's number
# The share of a column's variance that the motion must explain. A column that parts two wholly
# distinct populations, as metallicity parts disk and halo, reaches 0.75 at the most.
_MADE_FROM_MOTION = 0.8
_SLOWEST_SUN = 150.0  # km/s, along the rotation: far below any published value
_FEWEST = 200  # stars, to find that out
_LSR = np.array([-11.0, -12.0, -7.0])  # km/s: roughly its velocity relative to the Sun


def judge_parallaxes(
    noisy: int, total: int, least: float = NOISY
) -> tuple[list[Diagnostic], list[str]]:
    """A diagnostic if many stars have parallax / error under ``least``; a notice if a few have."""
    text = f"{noisy:,} of {total:,} stars have parallax / error below {least:g}"
    if noisy <= _NOISY_SHARE * total:
        return [], [f"{text}, where the correction for that noise is rough."] if noisy else []
    remedy = f'Cut them with cuts=["parallax"] and min_parallax_snr={least:g}, and no file of ids.'
    return [Diagnostic("noisy-parallaxes", f"{text}, which biases their velocities. {remedy}")], []


def bootstrap_warnings(count: int) -> list[Diagnostic]:
    text = f"With only {count} bootstraps, the errors are noisy. Use 100 for a result."
    return [Diagnostic("few-bootstraps", text)] if count < _FEW_BOOTSTRAPS else []


def sun_diagnostics(sun: Sun) -> list[Diagnostic]:
    text = (
        f"The setting galcen_v_sun has the Sun circle the Galaxy at {sun.velocity[1]:g} km/s. It "
        "is not the motion relative to the LSR: add the circular speed, of about 235 km/s."
    )
    return [Diagnostic("slow-sun", text)] if sun.velocity[1] < _SLOWEST_SUN else []


def sorting_diagnostics(stars: Columns, column: Array, name: str) -> list[Diagnostic]:
    """Look whether a ``column`` that is to be binned was made from the ``stars``' motion.

    It was, if its ranks follow from theirs: of a proper motion, a velocity, a speed, or something
    like an eccentricity.
    """
    known = np.isfinite(column)
    if known.sum() < _FEWEST:
        return []
    values, axes = stars["values"][known], stars["projections"][known]
    seen = np.where(np.isfinite(values), values, axes @ USUAL_MEAN)
    velocity = np.einsum("na,nak->kn", seen, axes)
    motion, peculiar = values[:, :2].T * stars["parallax"][known], velocity - _LSR[:, None]
    features = [*seen.T, *motion, *velocity, *np.abs(peculiar)]
    vectors = (values[:, :2].T, motion, velocity, peculiar, peculiar[::2], peculiar[:2])
    features += [np.linalg.norm(vector, axis=0) for vector in vectors]
    design, target = np.column_stack([_ranks(each) for each in features]), _ranks(column[known])
    left = target - design @ np.linalg.lstsq(design, target)[0]
    if left @ left >= (1 - _MADE_FROM_MOTION) * (target @ target):
        return []
    text = (
        f"The bins of {name} sort the stars by their motion, so each is a cut on velocity. That "
        "biases its means and dispersions, and all that follows from them. Bin by something that "
        "is measured without the motion, such as color, age or metallicity."
    )
    return [Diagnostic("bins-of-motion", text)]


def _ranks(values: Array) -> Array:
    """The ranks less their mean. Equal values share theirs."""
    ordered = np.sort(values)
    ranks = np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")
    return ranks - ranks.mean()
