"""Reasons to doubt the populations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Columns, Flags, Indices
from velmix._basics.doubts import Doubt
from velmix.cells import FEWEST_STARS
from velmix.kinematics.checks._measurements import NOISY
from velmix.kinematics.populations._fitting import FEWEST_FOR_A_SHAPE, Fitted, values_of
from velmix.kinematics.sorting._records import CellsRecord
from velmix.kinematics.sorting._wording import Wording
from velmix.mixture import Mixture
from velmix.settings import LEAST_DISTANCE_RATIO, Settings

# kpc. With scale heights of 0.3 and 0.9, the odds of thick to thin disk double at the first. The
# dispersions change by a tenth over the second, in height or in radius.
_SHARES_HOLD, _SHAPES_HOLD = 0.3, 1.0
_SURE = 0.95  # a probability that such a change of the dispersions does not overturn
_MANY = 0.1  # of a cell's stars
_OTHER_SHARE = 0.1  # of the stars: if a population has so many more, the template is not theirs
_CHANGED = 0.2  # of a template's sigma: a mean or a sigma that moves so far is another population's


class Judged(NamedTuple):
    gaps: Flags  # for each star, or for each cell
    warnings: list[Doubt]
    notices: list[str]
    spoiled_cells: Flags | bool = False  # those with so many doubtful stars that their shares go


def judge_stars(
    stars: Columns, description: CellsRecord, of_distances: bool, settings: Settings
) -> Judged:
    """Find the stars that are too noisy, or too far away for the template.

    ``stars`` has each one's ``cell``; its ``z``, and its R less the Sun's as ``outward``, in kpc;
    its parallax / error as ``ratio``; and its largest probability as ``surest``.
    """
    least = LEAST_DISTANCE_RATIO if of_distances else NOISY
    noisy = (stars["ratio"] < least) & ~np.array(description["compact"])[stars["cell"]]
    notices = []
    if noisy.any():
        notices.append(f"{noisy.sum():,} stars have parallax / error below {least}, and so gaps.")
    reach = _SHARES_HOLD if settings["free"] == "nothing" else _SHAPES_HOLD
    far = (np.abs(stars["z"]) > reach) | (np.abs(stars["outward"]) > _SHAPES_HOLD)
    text = (
        f"{far.sum():,} of {len(far):,} stars are over {reach:g} kpc from the plane, or over "
        f"{_SHAPES_HOLD:g} kpc from the Sun's radius. A template describes the solar neighborhood"
    )
    if settings["free"] == "all" or not far.any():
        return Judged(noisy, [], notices)
    if settings["free"] == "nothing":
        text += ": they get the odds that such a star would have here. Leave free out to fit them."
        return Judged(noisy, [], [*notices, text])
    unsure = far & (stars["surest"] < _SURE)
    spoiled = np.bincount(stars["cell"], unsure) > _MANY * np.bincount(stars["cell"])
    if not unsure.any():
        return Judged(noisy, [], [*notices, f"{text}, but their populations are plain."])
    text += f", so the {unsure.sum():,} of them whose population is not plain get gaps"
    if spoiled.any():
        cells = Wording(list("UVW"), np.arange(len(spoiled)), len(spoiled)).cells(spoiled)
        text += f", and so do the shares in {cells}"
    text += ". Use free='all' with cells by z and R, or free='nothing' for the published formula."
    if not spoiled.any():
        return Judged(noisy | unsure, [], [*notices, text])
    return Judged(noisy | unsure, [Doubt("far-from-template", text)], notices, spoiled)


def judge_shares(probabilities: Array, template: Mixture, names: Sequence[str]) -> list[str]:
    """A notice if the stars are plainly not in the template's shares.

    If they were, the mean of their (n, populations) ``probabilities`` would be those shares.
    """
    if len(probabilities) < FEWEST_STARS:
        return []
    found, given = probabilities.mean(axis=0), template.amplitudes
    chance = np.sqrt(given * (1 - given) / len(probabilities))  # the most that the means scatter
    gain = np.where(found - given > np.maximum(_OTHER_SHARE, 4 * chance), found - given, 0)
    if not gain.any():
        return []
    k = int(gain.argmax())
    return [
        f"On average these stars are {found[k]:.0%} {names[k]}, where the template expects "
        f"{100 * given[k]:.2g}%. If they were chosen by age, metallicity or motion, its shares do "
        "not hold for them, and each star's probability of that population is too low. Leave free "
        "out, to fit the shares."
    ]


def judge_fits(
    fits: Sequence[Fitted],
    counts: Indices,
    template: Mixture,
    names: Sequence[str],
    settings: Settings,
) -> Judged:
    """Find the cells whose ``fits`` give no shares. ``counts`` are their numbers of stars."""
    cells = Wording(list("UVW"), np.arange(len(fits)), len(fits)).cells
    warnings: list[Doubt] = []
    notices: list[str] = []
    if (thin := (counts < settings["min_stars"]) & (settings["free"] != "nothing")).any():
        text = (
            f"In {cells(thin)}, fewer than {settings['min_stars']:,} stars are fitted, so the "
            "shares are gaps. The stars' probabilities lean on the template's."
        )
        if len(fits) > 1:
            warnings.append(Doubt("thin-cells", f"{text} Use wider cells."))
        else:
            notices.append(text)
    if (failed := np.array([not each.converged for each in fits])).any():
        text = (
            f"In {cells(failed)}, the fit did not converge, so all are gaps. Raise max_iterations."
        )
        warnings.append(Doubt("not-converged", text))
    if settings["free"] != "all":
        return Judged(thin | failed, warnings, notices)

    caution = (
        "Free Gaussians need not be the populations whose names they start with: the real thin "
        "disk is no Gaussian, and often takes two of them."
    )
    if (moved := np.array([_has_moved(each, template) for each in fits])).any():
        text = f"In {cells(moved)}, the shapes are far from the template's. {caution}"
        warnings.append(Doubt("free-shapes", f"{text} For those populations, leave free out."))
    else:
        notices.append(caution)
    for k, name in enumerate(names):
        if (held := np.array([each.held[k] for each in fits])).any():
            notices.append(
                f"In {cells(held)}, {name} has under {FEWEST_FOR_A_SHAPE} stars, and keeps the "
                "template's shape."
            )
    return Judged(thin | failed, warnings, notices)


def _has_moved(fitted: Fitted, template: Mixture) -> bool:
    given = values_of(template)
    change = np.abs(values_of(fitted.mixture) - given)[:, 1:]
    return bool(
        (change > np.maximum(_CHANGED * np.tile(given[:, 4:], 2), 3 * fitted.errors[:, 1:])).any()
    )
