"""The questions, a folder each: the Sun's motion, ellipsoids, populations and moving groups.

Each step has two callers, a script of the workflow and a function of `velmix`. ``settings`` is what
`velmix.settings.resolve` returns. What one step returns is meant for the next: its layout may
change, except where it is the content of a result file.

Importing this package needs numpy only. The steps that need more import it when they are called.
"""

from velmix.kinematics.ellipsoids._fitting import fit_ellipsoids as fit_ellipsoids
from velmix.kinematics.ellipsoids._gathering import gather_ellipsoids as gather_ellipsoids
from velmix.kinematics.groups._finding import find_moving_groups
from velmix.kinematics.populations._classifying import find_populations
from velmix.kinematics.solar._analyses import ANALYSES
from velmix.kinematics.solar._analyses import DECLARED_ANALYSES as DECLARED_ANALYSES
from velmix.kinematics.solar._analyses import LABELS as LABELS
from velmix.kinematics.solar._analyses import leading_analysis as leading_analysis
from velmix.kinematics.solar._analyses import motions_in as motions_in
from velmix.kinematics.solar._conclusion import conclude
from velmix.kinematics.solar._fits import fit_bins, gather_fits
from velmix.kinematics.solar._observe import bin_stars, observe
from velmix.kinematics.solar._per_star import describe_stars
from velmix.kinematics.solar._records import AXES as AXES
from velmix.kinematics.solar._records import Description as Description
from velmix.kinematics.solar._records import Lsr as Lsr
from velmix.kinematics.solar._records import Solution as Solution
from velmix.kinematics.solar._records import thresholds_of as thresholds_of
from velmix.kinematics.solar._reproduction import compare_with_archives
from velmix.kinematics.solar._sample import Sample
from velmix.kinematics.solar._scores import cross_validate, gather_scores
from velmix.kinematics.solar._table import restore_table
from velmix.kinematics.solar._velocity_map import fit_map, gather_map
from velmix.kinematics.solar.artificial._calibration import calibration_set as calibration_set
from velmix.kinematics.solar.artificial._calibration import gather_calibration
from velmix.kinematics.solar.artificial._model_data import artificial_sample
from velmix.kinematics.solar.artificial._turning_disk import simulated_sample
from velmix.kinematics.solar.checks._diagnose import check_sample as check_sample
from velmix.kinematics.solar.checks._diagnose import diagnose
from velmix.kinematics.sorting._answer import Each as Each
from velmix.kinematics.sorting._records import AxisRecord as AxisRecord
from velmix.kinematics.sorting._records import EllipsoidsRecord as EllipsoidsRecord
from velmix.kinematics.sorting._sorting import sort_into_cells as sort_into_cells

FINDERS = {"populations": find_populations, "moving_groups": find_moving_groups}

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
