"""Whether the stars can tell Oort's constants, and the zero point of their radial velocities."""

from collections.abc import Sequence

import numpy as np

from velmix._basics.arrays import Array, Columns
from velmix.cells import FEWEST_FOR_OFFSET, Corotating, Sun
from velmix.cells.patches import SMALL_PATCH, sky_coverage
from velmix.cells.rotation import TO_OORT, local_slopes, project
from velmix.kinematics.solar._published import HELD_ERROR, HELD_SOURCE
from velmix.kinematics.solar._records import Rotation

_LOOSE_OORT = 5.0  # km/s/kpc: with larger errors, published constants are the better guess
# The zero point is not fitted if the other parameters raise its error by more than this factor.
# Over half of the sky, the factor is about 2.
_MOST_ERROR_GROWTH = 6.0


def judge_terms(
    bins: Sequence[Columns], radial: Sequence[int], sun: Sun
) -> tuple[Rotation, bool, list[str]]:
    """Decide which linear terms to fit. ``radial`` counts each bin's radial velocities.

    Returns whether the rotation is fitted, whether the radial velocities' zero point is, and
    notices of those that are not.
    """
    places = [bin["projections"][:, 2] / bin["parallax"][:, None] for bin in bins]
    error, error_growth = _forecast(bins, places, sun)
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


def _forecast(bins: Sequence[Columns], places: Sequence[Array], sun: Sun) -> tuple[float, float]:
    """Forecast, by least squares, how well the stars at these (n, 3) ``places`` tell the terms.

    Returns the error of the worst known of Oort's constants, in km/s/kpc. Also returns the factor
    by which the error of the radial velocities' zero point grows, because the other terms imitate
    it.
    """
    information, alone = np.zeros((5, 5)), 1e-300
    for bin, positions in zip(bins, places, strict=True):
        seen, vectors = np.isfinite(bin["values"]), np.moveaxis(bin["projections"], 0, -1)
        terms = project(positions.T, Corotating(sun), local_slopes(sun, True), vectors).regressors
        axes, terms = bin["projections"][seen], np.moveaxis(terms, -1, 0)[seen]
        both = np.column_stack([bin["values"][seen], terms, np.nonzero(seen)[1] == 2])
        both -= axes @ np.linalg.lstsq(axes, both)[0]  # each bin has a mean of its own
        scatter = max(1.48 * np.median(np.abs(both[:, 0])), 1.0)  # a sigma, despite the halo
        information += both[:, 1:].T @ both[:, 1:] / scatter**2
        alone += seen[:, 2].sum() / scatter**2
    slopes = np.linalg.inv(information[:4, :4] + 1e-12 * np.eye(4))
    left = information[4, 4] - information[4, :4] @ slopes @ information[4, :4]
    worst = np.abs((TO_OORT @ slopes @ TO_OORT.T).diagonal()).max()
    return float(np.sqrt(worst)), float(np.sqrt(alone / max(left, 1e-300)))
