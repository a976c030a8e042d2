"""Whether the velocities toward the east, the north and along the line of sight agree.

Over the sky, all three have about the same distribution, whatever its shape, once each is divided
by the size that the fit predicts for it. Those are the ``pulls``. In one patch of sky each axis
sees another direction of the ellipsoid, and only a gross difference means anything.
"""

import numpy as np

from velmix._arrays import Array, Columns, Indices
from velmix._doubts import Doubt
from velmix.kinematics.observing._patches import PATCHES, jackknife_error, sky_coverage

SIGNIFICANT = 4.0  # standard deviations, for each check of a sample

_FEWEST = 100  # radial velocities
_WIDE_SKY = 0.4  # in `sky_coverage`: a radius of about 58 degrees
_CLIP = 3.0  # standard deviations; beyond, halo stars would set the scale
_SCALE_TOLERANCE = 0.04  # streams and binaries make the two kinds of velocity differ by 1 to 3%
_PATCH_TOLERANCE = 0.12  # in place of that: clean patches differ by up to 6%
_AXIS_TOLERANCE = 0.1  # clean samples differ by up to 4%; a wrong factor cos(dec) makes 12 to 28%
_LEAST_REFLEX = 0.5  # of the Sun's motion, as the proper motions show it


def radial_against_tangential(stars: Columns) -> list[Doubt]:
    """Warnings, given each star's ``values``, ``pulls``, ``axes`` and ``patch``."""
    known = np.isfinite(stars["pulls"][:, 2])
    if known.sum() < _FEWEST:
        return []
    radial = {name: stars[name][known] for name in ("values", "pulls", "axes", "patch")}
    if sky_coverage(radial["axes"]) < _WIDE_SKY:
        return _distance_scale(radial, _PATCH_TOLERANCE)
    return _reflex(radial) or _distance_scale(radial, _SCALE_TOLERANCE)


def east_against_north(stars: Columns) -> list[Doubt]:
    """Likewise. A wrong cos(dec) differs from patch to patch, so their scatter is no error here."""
    if sky_coverage(stars["axes"]) < _WIDE_SKY:
        return []
    ratio, error = _ratio(np.minimum(np.abs(stars["pulls"][:, :2]), _CLIP).T)
    if abs(ratio - 1) < max(_AXIS_TOLERANCE, SIGNIFICANT * error):
        return []
    text = (
        f"The motions in right ascension are {ratio:.2f} +- {error:.2f} times what those in "
        "declination imply. Check that pmra includes the factor cos(dec) exactly once, and that "
        "both are in mas/yr."
    )
    return [Doubt("pmra-cos-dec", text)]


def _distance_scale(stars: Columns, tolerance: float) -> list[Doubt]:
    """Tangential velocities grow with the distance, and radial ones do not."""
    sizes = np.minimum(np.abs(stars["pulls"]), _CLIP)
    ratio, error = _ratio(np.array([sizes[:, :2].mean(axis=1), sizes[:, 2]]), stars["patch"])
    if abs(ratio - 1) < max(tolerance, SIGNIFICANT * error):
        return []
    text = (
        "The proper motions and the radial velocities disagree on the distance scale: tangential "
        f"velocities are {ratio:.3f} +- {error:.3f} times what the radial ones imply. Check the "
        "parallaxes' zero point (the setting parallax_offset), and the units of all three."
    )
    return [Doubt("distance-scale", text)]


def _reflex(stars: Columns) -> list[Doubt]:
    """The stars drift past the Sun. Radial velocities of the right size may still not show it."""
    values, axes = stars["values"], stars["axes"]
    limits = _CLIP * 1.48 * np.median(np.abs(values), axis=0)  # that many Gaussian sigmas
    values = values.clip(-limits, limits)
    drift = np.linalg.lstsq(axes[:, :2].reshape(-1, 3), values[:, :2].ravel())[0]
    predicted = axes[:, 2] @ drift
    ratio, error = _ratio(np.array([values[:, 2], predicted]) * predicted, stars["patch"])
    if not ratio < min(_LEAST_REFLEX, 1 - SIGNIFICANT * error):
        return []
    text = (
        "The proper motions and the radial velocities disagree on the Sun's motion, or on the "
        f"distance scale: the radial ones show {ratio:.2f} +- {error:.2f} times as much. Check "
        "their sign, that they are heliocentric and these stars' own, and the units of all."
    )
    return [Doubt("rv-mismatch", text)]


def _ratio(both: Array, patches: Indices | None = None) -> tuple[float, float]:
    """The ratio of the sums of two rows, and the larger of its errors by star and by patch."""
    totals = both.sum(axis=1)
    ratio = totals[0] / totals[1]
    by_star = np.std(both[0] - ratio * both[1]) * np.sqrt(both.shape[1]) / totals[1]
    if patches is None:
        return ratio, by_star
    without = totals[:, None] - [np.bincount(patches, row, PATCHES) for row in both]
    return ratio, max(by_star, float(jackknife_error(without[0] / np.maximum(without[1], 1e-300))))
