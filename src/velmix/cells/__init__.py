"""Stars -> fits, cell by cell: a `Binning`, a `Frame` and a `Model`, and then `fit_cells`.

It knows nothing of the question that the fits will answer, reads no files, and loads numpy only.
None of its names is public.
"""

from velmix.cells._astrometry import KM_S_PER_AU_YR as KM_S_PER_AU_YR
from velmix.cells._astrometry import MEASURED as MEASURED
from velmix.cells._astrometry import as_measured as as_measured
from velmix.cells._astrometry import measure as measure
from velmix.cells._binning import Binning as Binning
from velmix.cells._binning import EqualCounts as EqualCounts
from velmix.cells._binning import medians as medians
from velmix.cells._binning import value_ranges as value_ranges
from velmix.cells._expected_parallax import expected_in_bins as expected_in_bins
from velmix.cells._fits import Resampling as Resampling
from velmix.cells._fits import fit_cells as fit_cells
from velmix.cells._frames import CIRCULAR_SPEED as CIRCULAR_SPEED
from velmix.cells._frames import HALO_MEAN as HALO_MEAN
from velmix.cells._frames import HELD_ERROR as HELD_ERROR
from velmix.cells._frames import HELD_OORT as HELD_OORT
from velmix.cells._frames import HELD_SOURCE as HELD_SOURCE
from velmix.cells._frames import HELIOCENTRIC as HELIOCENTRIC
from velmix.cells._frames import LOCAL as LOCAL
from velmix.cells._frames import USUAL_MEAN as USUAL_MEAN
from velmix.cells._model import FEWEST_STARS as FEWEST_STARS
from velmix.cells._model import Model as Model
from velmix.cells._model import held_out_scores as held_out_scores
from velmix.cells._near_sun import FEWEST_FOR_OFFSET as FEWEST_FOR_OFFSET
from velmix.cells._near_sun import FOR_CORRECTING as FOR_CORRECTING
from velmix.cells._near_sun import OFFSET as OFFSET
from velmix.cells._near_sun import Corrected as Corrected
from velmix.cells._near_sun import correct as correct
from velmix.cells._observed import CellArrays as CellArrays
from velmix.cells._observed import OnDemand as OnDemand
from velmix.cells._observed import thinned as thinned
from velmix.cells._parameters import MEANS as MEANS
from velmix.cells._parameters import PARAMETERS as PARAMETERS
from velmix.cells._parameters import VARIANCES as VARIANCES
from velmix.cells._parameters import covariance_of as covariance_of
from velmix.cells._parameters import disk_mean as disk_mean
from velmix.cells._parameters import disk_tensor as disk_tensor
from velmix.cells._patches import PATCHES as PATCHES
from velmix.cells._patches import SMALL_PATCH as SMALL_PATCH
from velmix.cells._patches import TINY_PATCH as TINY_PATCH
from velmix.cells._patches import jackknife_error as jackknife_error
from velmix.cells._patches import sky_coverage as sky_coverage
from velmix.cells._patches import sky_patches as sky_patches
from velmix.cells._random import held_out as held_out
from velmix.cells._random import stream as stream
from velmix.cells._rotation import HELD_SLOPES as HELD_SLOPES
from velmix.cells._rotation import SLOPES as SLOPES
from velmix.cells._rotation import LocalAxes as LocalAxes
from velmix.cells._rotation import forecast as forecast
from velmix.cells._rotation import oort_constants as oort_constants
from velmix.cells._tabulate import tabulate_fits as tabulate_fits
