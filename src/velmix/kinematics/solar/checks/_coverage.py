"""Whether the stars are enough, near enough and spread widely enough to support an answer."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from velmix._basics.arrays import Columns
from velmix._basics.diagnostics import Code, Diagnostic, Refusal
from velmix.cells.patches import SMALL_PATCH, TINY_PATCH, sky_coverage
from velmix.cells.rotation import HELD_OORT

_THIN_BIN = 200  # stars; a variance is then known to about 15%
_FEWEST_RADIAL_VELOCITIES = 10  # per bin, to stand in for sky coverage
# Median distances in pc: the baseline is off; the corrections are untested; and far past that.
_FAR_FOR_BASELINE, _FAR, _TOO_FAR = 300.0, 800.0, 2000.0


class BinFacts(NamedTuple):
    stars: int
    radial_velocities: int
    coverage: float
    distance: float  # median, pc


def bin_facts(stars: Columns, count: int, radial: int) -> BinFacts:
    """The counts are of the whole bin, of which ``stars`` may be a part."""
    projections, parallax = stars["projections"], stars["parallax"]
    return BinFacts(
        stars=count,
        radial_velocities=radial,
        coverage=sky_coverage(projections),
        distance=float(1000 / np.median(parallax)),
    )


def judge_sample(bins: Sequence[BinFacts]) -> tuple[list[Diagnostic], str]:
    """Warnings of the sample; and the code of the one that allows no LSR, or "".

    Raises a `Refusal` if nothing can be fitted.
    """
    warnings = []
    refusal: Code | Literal[""] = ""

    def warn(code: Code, text: str) -> None:
        warnings.append(Diagnostic(code, text))

    blind = [b for b in bins if b.radial_velocities < _FEWEST_RADIAL_VELOCITIES]
    if any(b.coverage < TINY_PATCH for b in blind):
        raise Refusal(
            "one-patch",
            "the stars lie in one small patch of sky and have too few radial velocities, so their "
            "motion along the line of sight is unknown. Use stars from all over the sky, or at "
            f"least {_FEWEST_RADIAL_VELOCITIES} radial velocities in each bin. For a cluster, use "
            "velmix.ellipsoids",
        )
    if any(b.coverage < SMALL_PATCH for b in blind):
        warn(
            "one-patch",
            "The stars lie in one patch of sky and have few radial velocities, so their motion "
            "along the line of sight is poorly known.",
        )
    elif any(b.coverage < SMALL_PATCH for b in bins):
        warn(
            "one-patch",
            "The stars lie in one patch of sky: one direction rests on the stars with radial "
            "velocities alone. If they are a cluster, the fit describes it and not the disk: "
            "use velmix.ellipsoids.",
        )
    if (fewest := min(b.stars for b in bins)) < _THIN_BIN:
        warn(
            "thin-bins",
            f"Too few stars per bin ({fewest}; {_THIN_BIN} are advisable): each bin's variances "
            "are poorly known. Use fewer bins or more stars.",
        )
    distance = float(np.median([b.distance for b in bins]))
    if distance > _FAR:
        refusal = "too-distant" if distance > _TOO_FAR else "distant-stars"
        warn(
            refusal,
            f"No LSR: the stars are too distant (median {distance:,.0f} pc). The correction for "
            f"Galactic rotation is shown to hold only to {_FAR:.0f} pc. Keep only the nearer "
            "stars; or for their means and dispersions, use velmix.ellipsoids.",
        )
    return warnings, refusal


def distance_notices(bins: Sequence[BinFacts]) -> list[str]:
    distance = float(np.median([b.distance for b in bins]))
    text = (
        f"The stars are distant (median {distance:,.0f} pc). Galactic rotation shifts their "
        f"velocities by up to {HELD_OORT[0] * distance / 1000:.0f} km/s. Only the corrected "
        "analysis allows for it."
    )
    return [text] if distance > _FAR_FOR_BASELINE else []
