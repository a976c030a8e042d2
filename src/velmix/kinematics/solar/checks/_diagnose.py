"""`diagnose`: the faults of a sample that no fit reveals by itself."""

import math

from velmix._basics.doubts import Doubted, stored
from velmix.cells import Model, thinned
from velmix.kinematics.checks._diagnosis import examine
from velmix.kinematics.solar._sample import STORED, Sample
from velmix.settings import Settings

_ENOUGH, _ENOUGH_PER_BIN = 40_000, 1000  # stars: more would only sharpen what is far past doubt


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
    most = max(_ENOUGH // len(sample), _ENOUGH_PER_BIN)
    steps = [math.ceil(count / most) for count in sample.description["bins"]["n_stars"]]
    bins = (thinned(sample, bin, STORED, step) for bin, step in enumerate(steps))
    return stored(examine(bins, sample.correcting(Model.of(settings)), settings["seed"])[1])
