"""The Sun's motion, by the method of Hogg et al. (2005) and with our corrections.

Each step has two callers, a script of the workflow and `velmix.analyze`. In order, they are
`bin_stars`, `check_sample`, `fit_bins`, `gather_fits` and `conclude`.
"""

from velmix.kinematics.solar._analyses import ANALYSES as ANALYSES
from velmix.kinematics.solar._analyses import DECLARED_ANALYSES as DECLARED_ANALYSES
from velmix.kinematics.solar._analyses import leading_analysis as leading_analysis
from velmix.kinematics.solar._analyses import motions_in as motions_in
from velmix.kinematics.solar._conclusion import conclude as conclude
from velmix.kinematics.solar._files import FILES as FILES
from velmix.kinematics.solar._files import SolarMotion as SolarMotion
from velmix.kinematics.solar._files import file_of as file_of
from velmix.kinematics.solar._fits import cross_validate as cross_validate
from velmix.kinematics.solar._fits import fit_bins as fit_bins
from velmix.kinematics.solar._fits import gather_fits as gather_fits
from velmix.kinematics.solar._fits import gather_scores as gather_scores
from velmix.kinematics.solar._observe import bin_stars as bin_stars
from velmix.kinematics.solar._observe import observe as observe
from velmix.kinematics.solar._per_star import describe_stars as describe_stars
from velmix.kinematics.solar._records import AXES as AXES
from velmix.kinematics.solar._records import Solution as Solution
from velmix.kinematics.solar._records import shown_error as shown_error
from velmix.kinematics.solar._reproduction import compare_with_archives as compare_with_archives
from velmix.kinematics.solar._sample import Sample as Sample
from velmix.kinematics.solar._velocity_map import fit_map as fit_map
from velmix.kinematics.solar._velocity_map import gather_map as gather_map
from velmix.kinematics.solar.artificial._calibration import calibration_set as calibration_set
from velmix.kinematics.solar.artificial._calibration import gather_calibration as gather_calibration
from velmix.kinematics.solar.artificial._model_data import artificial_sample as artificial_sample
from velmix.kinematics.solar.checks._diagnose import check_sample as check_sample

QUESTION = SolarMotion(name="solar_motion", purpose="the Sun's motion", package=__name__)
