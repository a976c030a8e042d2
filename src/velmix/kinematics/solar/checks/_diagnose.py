"""The checks of a binned sample that need a quick fit, and what follows from them."""

import math

from velmix._basics.doubts import Doubt, Doubted, doubts_in, enforce, stored
from velmix.cells import Model, thinned
from velmix.kinematics.checks._clusters import Cluster, cluster_doubt
from velmix.kinematics.checks._diagnosis import examine
from velmix.kinematics.solar._sample import STORED, Sample
from velmix.settings import Settings

_ENOUGH, _ENOUGH_PER_BIN = 40_000, 1000  # stars: more would only sharpen what is far past doubt


def check_sample(sample: Sample, settings: Settings) -> Sample:
    """Stop if the real stars cannot give a right answer. Else return them, with any warnings.

    A bin that one cluster dominates is left out of the LSR fit. If most are, there is no LSR.
    """
    description = sample.description.copy()
    enforce(doubts_in(description), settings["accept"])
    clusters, doubts = _examine(sample, settings)
    enforce(doubts, settings["accept"])
    if 2 * len(clusters) >= len(sample):
        doubts.append(cluster_doubt(clusters, "no solar motion is given"))
        description["refusal"] = "cluster"
    elif clusters:
        doubts.append(cluster_doubt(clusters, "it is left out of the LSR fit"))
        dominated, used = {cluster.bin for cluster in clusters}, description["bins"]["in_lsr_fit"]
        used = [flag and bin not in dominated for bin, flag in enumerate(used)]
        description["bins"] = description["bins"] | {"in_lsr_fit": used}
    return Sample(sample.arrays, {**description, **stored([*doubts_in(description), *doubts])})


def diagnose(sample: Sample, settings: Settings) -> Doubted:
    """Look for a dominant cluster, mistaken columns, missing slow stars and wrong distances.

    Parameters
    ----------
    sample
        The stars in their bins, from `velmix.kinematics.bin_stars`.
    settings
        Every setting, as from `velmix.settings.resolve`.

    Returns
    -------
    dict
        ``warnings`` and ``warning_codes``.
    """
    clusters, doubts = _examine(sample, settings)
    return stored([*doubts, *([cluster_doubt(clusters, "its fit misleads")] if clusters else [])])


def _examine(sample: Sample, settings: Settings) -> tuple[list[Cluster], list[Doubt]]:
    most = max(_ENOUGH // len(sample), _ENOUGH_PER_BIN)
    steps = [math.ceil(count / most) for count in sample.description["bins"]["n_stars"]]
    bins = (thinned(sample, bin, STORED, step) for bin, step in enumerate(steps))
    model = sample.correcting(Model.quick(settings))
    return examine(bins, sample.description["n_stars"], model, settings)
