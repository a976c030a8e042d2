"""The checks of a binned sample that need a quick fit, and what follows from them."""

import math

from velmix._basics.diagnostics import Diagnostic, diagnostics_in, enforce, stored
from velmix.cells import DiskAndHalo
from velmix.kinematics.checks._clusters import Cluster, cluster_diagnostic
from velmix.kinematics.checks._diagnosis import examine
from velmix.kinematics.solar._sample import STORED, Sample
from velmix.settings import Settings

_ENOUGH, _ENOUGH_PER_BIN = 40_000, 1000  # stars: more would only sharpen what is far past doubt


def check_sample(sample: Sample, settings: Settings) -> Sample:
    """Stop if the real stars cannot give a right answer. Else return them, with any warnings.

    A bin that one cluster dominates is left out of the LSR fit. If most are, there is no LSR.
    """
    description = sample.description.copy()
    enforce(diagnostics_in(description), settings["accept"])
    clusters, diagnostics = _examine(sample, settings)
    enforce(diagnostics, settings["accept"])
    if 2 * len(clusters) >= len(sample):
        diagnostics.append(cluster_diagnostic(clusters, "no solar motion is given"))
        description["refusal"] = "cluster"
    elif clusters:
        diagnostics.append(cluster_diagnostic(clusters, "it is left out of the LSR fit"))
        dominated, used = {cluster.bin for cluster in clusters}, description["bins"]["in_lsr_fit"]
        used = [flag and bin not in dominated for bin, flag in enumerate(used)]
        description["bins"] = description["bins"] | {"in_lsr_fit": used}
    return Sample(
        sample.arrays, {**description, **stored([*diagnostics_in(description), *diagnostics])}
    )


def _examine(sample: Sample, settings: Settings) -> tuple[list[Cluster], list[Diagnostic]]:
    most = max(_ENOUGH // len(sample), _ENOUGH_PER_BIN)
    steps = [math.ceil(count / most) for count in sample.description["bins"]["n_stars"]]
    bins = (sample.thinned(bin, STORED, step) for bin, step in enumerate(steps))
    model = sample.corrected_model(DiskAndHalo.quick(settings))
    return examine(bins, sample.description["n_stars"], model, sample.frame.sun, settings)
