"""Whether tangential velocities, which grow with the distance, have the size of radial ones.

Over the sky, all three components have about the same distribution, once each is divided by the
size that the fit predicts for it. Those values are ``scaled``. In one patch of sky each axis sees
another direction of the ellipsoid, and only a gross difference means anything.
"""

import numpy as np

from velmix._basics.arrays import Array, Columns, Indices
from velmix._basics.diagnostics import Diagnostic
from velmix.cells.patches import PATCHES, jackknife_error, sky_coverage
from velmix.kinematics.checks._significance import SIGNIFICANT

_FEWEST = 100  # radial velocities
_WIDE_SKY = 0.4  # in `sky_coverage`: a radius of about 58 degrees
_CLIP = 3.0  # standard deviations; beyond, halo stars would set the scale
_SCALE_TOLERANCE = 0.04  # streams and binaries make the two kinds of velocity differ by 1 to 3%
_PATCH_TOLERANCE = 0.12  # in place of that: clean patches differ by up to 6%


def distance_scale_warnings(stars: Columns) -> list[Diagnostic]:
    """Given each star's ``scaled`` values, ``projections`` and ``patch``."""
    known = np.isfinite(stars["scaled"][:, 2])
    if known.sum() < _FEWEST:
        return []
    wide = sky_coverage(stars["projections"][known]) >= _WIDE_SKY
    tolerance = _SCALE_TOLERANCE if wide else _PATCH_TOLERANCE
    sizes = np.minimum(np.abs(stars["scaled"][known]), _CLIP)
    ratio, error = _ratio(np.array([sizes[:, :2].mean(axis=1), sizes[:, 2]]), stars["patch"][known])
    if abs(ratio - 1) < max(tolerance, SIGNIFICANT * error):
        return []
    return [distance_scale_diagnostic(f"{ratio:.3f} +- {error:.3f}")]


def distance_scale_diagnostic(ratio: str) -> Diagnostic:
    text = (
        "The proper motions and the radial velocities disagree on the distance scale: tangential "
        f"velocities are {ratio} times what the radial ones imply. Mend the distances, or give the "
        "parallaxes' zero point as parallax_offset. If the radial velocities are at fault, set "
        "radial_velocities to false."
    )
    return Diagnostic("distance-scale", text)


def _ratio(both: Array, patches: Indices) -> tuple[float, float]:
    """The ratio of the sums of two rows, and the larger of its errors by star and by patch."""
    totals = both.sum(axis=1)
    ratio = totals[0] / totals[1]
    by_star = np.std(both[0] - ratio * both[1]) * np.sqrt(both.shape[1]) / totals[1]
    without = totals[:, None] - [np.bincount(patches, row, PATCHES) for row in both]
    return ratio, max(by_star, float(jackknife_error(without[0] / np.maximum(without[1], 1e-300))))
