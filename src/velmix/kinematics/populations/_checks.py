"""Reasons to doubt the populations."""

from collections.abc import Sequence

import numpy as np

from velmix._basics.arrays import Array
from velmix._basics.doubts import Doubt
from velmix.cells import FEWEST_STARS
from velmix.kinematics.populations._fitting import FEWEST_FOR_A_SHAPE, Fitted, values_of
from velmix.kinematics.sorting._wording import Wording
from velmix.mixture import Mixture
from velmix.settings import Settings

# kpc. With scale heights of 0.3 and 0.9, the odds of thick to thin disk double at the first. The
# dispersions change by a tenth over the second, in height or in radius.
_SHARES_HOLD, _SHAPES_HOLD = 0.3, 1.0
_MANY = 0.05  # of the stars
_OTHER_SHARE = 0.1  # of the stars: if a population has so many more, the template is not theirs
_CHANGED = 0.2  # of a template's sigma: a mean or a sigma that moves so far is another population's


def judge_places(height: Array, outward: Array, free: str) -> tuple[list[Doubt], list[str]]:
    """Warnings and notices of stars that are too far away for the template.

    ``height`` is each star's z, and ``outward`` its R less the Sun's, in kpc.
    """
    reach = _SHARES_HOLD if free == "nothing" else _SHAPES_HOLD
    far = int(np.count_nonzero((np.abs(height) > reach) | (np.abs(outward) > _SHAPES_HOLD)))
    if free == "all" or not far:
        return [], []
    remedy = "free='fractions'" if free == "nothing" else "free='all'"
    text = (
        f"{far:,} of {len(height):,} stars are over {reach:g} kpc from the plane, or over "
        f"{_SHAPES_HOLD:g} kpc from the Sun's radius. A template describes the solar neighborhood, "
        f"so their probabilities are off. Use {remedy}, with cells by z and R."
    )
    return ([Doubt("far-from-template", text)], []) if far > _MANY * len(height) else ([], [text])


def judge_shares(probabilities: Array, template: Mixture, names: Sequence[str]) -> list[str]:
    """A notice if the stars are plainly not in the template's shares.

    If they were, the mean of their (n, populations) ``probabilities`` would be those shares.
    """
    found, given = probabilities.mean(axis=0), template.amplitudes
    chance = np.sqrt(given * (1 - given) / len(probabilities))  # the most that the means scatter
    gain = np.where(found - given > np.maximum(_OTHER_SHARE, 4 * chance), found - given, 0)
    if len(probabilities) < FEWEST_STARS or not gain.any():
        return []
    k = int(gain.argmax())
    return [
        f"On average these stars are {found[k]:.0%} {names[k]}, where the template expects "
        f"{100 * given[k]:.2g}%. If they were chosen by age, metallicity or motion, its shares do "
        "not hold for them, and each star's probability of that population is too low. Use "
        "free='fractions'."
    ]


def judge_fits(
    fits: Sequence[Fitted | None], template: Mixture, names: Sequence[str], settings: Settings
) -> tuple[list[Doubt], list[str]]:
    """Warnings and notices of the cells' ``fits``. A cell with too few stars has None."""
    cells = Wording(list("UVW"), np.arange(len(fits)), len(fits)).cells
    warnings: list[Doubt] = []
    notices: list[str] = []
    if (thin := np.array([each is None for each in fits])).any():
        text = (
            f"In {cells(thin)}, there are fewer than {settings['min_stars']:,} stars, so the "
            "shares and the probabilities are gaps. Use wider cells, or free='nothing'."
        )
        warnings.append(Doubt("thin-cells", text))
    if (failed := np.array([bool(each and not each.converged) for each in fits])).any():
        text = f"In {cells(failed)}, the fit did not converge. Raise max_iterations."
        warnings.append(Doubt("not-converged", text))
    if settings["free"] != "all":
        return warnings, notices

    caution = (
        "Free Gaussians need not be the populations whose names they start with: the real thin "
        "disk is no Gaussian, and often takes two of them."
    )
    if (moved := np.array([bool(each and _has_moved(each, template)) for each in fits])).any():
        text = f"In {cells(moved)}, the shapes are far from the template's. {caution}"
        warnings.append(Doubt("free-shapes", f"{text} For those populations: free='fractions'."))
    else:
        notices.append(caution)
    for k, name in enumerate(names):
        if (held := np.array([bool(each and each.held[k]) for each in fits])).any():
            notices.append(
                f"In {cells(held)}, {name} has under {FEWEST_FOR_A_SHAPE} stars, and keeps the "
                "template's shape."
            )
    return warnings, notices


def _has_moved(fitted: Fitted, template: Mixture) -> bool:
    given = values_of(template)
    change = np.abs(values_of(fitted.mixture) - given)[:, 1:]
    return bool(
        (change > np.maximum(_CHANGED * np.tile(given[:, 4:], 2), 3 * fitted.errors[:, 1:])).any()
    )
