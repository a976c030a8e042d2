"""Whether the stars can tell Oort's constants, and the zero point of their radial velocities."""

from collections.abc import Sequence

import numpy as np

from velmix._basics.arrays import Columns
from velmix.cells import (
    FEWEST_FOR_OFFSET,
    HELD_ERROR,
    HELD_SOURCE,
    SMALL_PATCH,
    forecast,
    sky_coverage,
)
from velmix.kinematics.solar._records import Rotation

_LOOSE_OORT = 5.0  # km/s/kpc: with larger errors, published constants are the better guess
# The zero point is not fitted if the other parameters raise its error by more than this factor.
# Over half of the sky, the factor is about 2.
_MOST_ERROR_GROWTH = 6.0


def judge_terms(bins: Sequence[Columns], radial: Sequence[int]) -> tuple[Rotation, bool, list[str]]:
    """Decide which linear terms to fit. ``radial`` counts each bin's radial velocities.

    Returns whether the rotation is fitted, whether the radial velocities' zero point is, and
    notices of those that are not.
    """
    places = [bin["projections"][:, 2] / bin["parallax"][:, None] for bin in bins]
    error, error_growth = forecast(
        (b["values"], b["projections"], p) for b, p in zip(bins, places, strict=True)
    )
    narrow = min(sky_coverage(bin["projections"]) for bin in bins) < SMALL_PATCH
    rotation, notices = Rotation(fitted=True, error=0.0), []
    if narrow or error > _LOOSE_OORT:
        cause = f"are too near or too few (the error would be {error:.0f} km/s/kpc)"
        center = np.median(np.concatenate(places)[:, :2], axis=0)
        rotation = Rotation(fitted=False, error=HELD_ERROR * float(np.hypot(*center)))
        notices.append(
            f"The stars {'cover too little of the sky' if narrow else cause} to determine Oort's "
            f"constants, so the rotation is held at the values of {HELD_SOURCE}."
        )
    few = max(radial) < FEWEST_FOR_OFFSET
    offset = not (few or narrow or error_growth > _MOST_ERROR_GROWTH)
    if any(radial) and not offset:
        confused = "cannot tell it from the Sun's motion or Oort's K"
        cause = "are too few to show it" if few else confused
        notices.append(f"The radial velocities' zero point is held at zero: the stars {cause}.")
    return rotation, offset, notices
