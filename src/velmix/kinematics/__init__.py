"""The steps of the science: stars -> observations -> bins' fits -> the Sun's motion. No files.

Each step has two callers, a script of the workflow and `velmix.analyze`. ``settings`` is what
`velmix.settings.resolve` returns. What one step returns is meant for the next: its layout may
change, except where it is the content of a result file.

Importing this package needs numpy only. The steps that need more import it when they are called.
"""

from velmix.kinematics._conclusion import conclude
from velmix.kinematics._observe import bin_stars, observe
from velmix.kinematics.artificial._calibration import calibration_set as calibration_set
from velmix.kinematics.artificial._calibration import gather_calibration
from velmix.kinematics.artificial._model_data import artificial_sample
from velmix.kinematics.artificial._turning_disk import simulated_sample
from velmix.kinematics.checks._diagnose import diagnose
from velmix.kinematics.fitting._per_star import describe_stars
from velmix.kinematics.fitting._reproduction import compare_with_archives
from velmix.kinematics.fitting._resamples import cross_validate, fit_bins, gather_fits
from velmix.kinematics.fitting._tabulate import gather_scores, restore_table
from velmix.kinematics.fitting._velocity_map import fit_map, gather_map
from velmix.kinematics.observing._sample import Sample
from velmix.kinematics.solar._analyses import ANALYSES
from velmix.kinematics.solar._analyses import DECLARED_ANALYSES as DECLARED_ANALYSES
from velmix.kinematics.solar._analyses import LABELS as LABELS
from velmix.kinematics.solar._analyses import motions_in as motions_in
from velmix.kinematics.solar._records import AXES as AXES
from velmix.kinematics.solar._records import Description as Description
from velmix.kinematics.solar._records import Lsr as Lsr
from velmix.kinematics.solar._records import Solution as Solution

__all__ = [
    "ANALYSES",
    "Sample",
    "artificial_sample",
    "bin_stars",
    "compare_with_archives",
    "conclude",
    "cross_validate",
    "describe_stars",
    "diagnose",
    "fit_bins",
    "fit_map",
    "gather_calibration",
    "gather_fits",
    "gather_map",
    "gather_scores",
    "observe",
    "restore_table",
    "simulated_sample",
]
