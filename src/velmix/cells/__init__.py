"""Stars -> fits, cell by cell. It knows of no question, reads no files, and loads numpy only.

A `Binning` sorts the stars into cells. A `Model` observes a cell's stars in a `Frame`, and its
components make a `Fit` of them. So does a `Posterior`, for a likelihood that is no mixture.
 The modules `parameters`, `patches`, `random_streams`, `rotation`,
`true_parallax` and `weights` are imported by name.
"""

from velmix.cells._arrays import CellArrays as CellArrays
from velmix.cells._arrays import OnDemand as OnDemand
from velmix.cells._binning import Binning as Binning
from velmix.cells._binning import EachValue as EachValue
from velmix.cells._binning import Edges as Edges
from velmix.cells._binning import EqualCounts as EqualCounts
from velmix.cells._binning import Quantiles as Quantiles
from velmix.cells._derivatives import halo_chances as halo_chances
from velmix.cells._derivatives import mean_shifts as mean_shifts
from velmix.cells._disk_and_halo import DiskAndHalo as DiskAndHalo
from velmix.cells._disk_and_halo import mean_score as mean_score
from velmix.cells._fit import Fit as Fit
from velmix.cells._fit import Resampling as Resampling
from velmix.cells._fit import correlations_of as correlations_of
from velmix.cells._fit import unconverged as unconverged
from velmix.cells._frames import HALO_MEAN as HALO_MEAN
from velmix.cells._frames import USUAL_MEAN as USUAL_MEAN
from velmix.cells._frames import Corotating as Corotating
from velmix.cells._frames import Frame as Frame
from velmix.cells._frames import Sun as Sun
from velmix.cells._frames import chosen_frame as chosen_frame
from velmix.cells._free_mixture import FreeMixture as FreeMixture
from velmix.cells._known_shapes import KnownShapes as KnownShapes
from velmix.cells._likelihood import Maximum as Maximum
from velmix.cells._likelihood import Parameter as Parameter
from velmix.cells._likelihood import Posterior as Posterior
from velmix.cells._likelihood import Rows as Rows
from velmix.cells._model import MEASURED as MEASURED
from velmix.cells._model import Model as Model
from velmix.cells._model import as_observations as as_observations
from velmix.cells._model import measure as measure
from velmix.cells._observe import FEWEST_FOR_OFFSET as FEWEST_FOR_OFFSET
from velmix.cells._observe import OFFSET as OFFSET
from velmix.cells._observe import Observed as Observed
from velmix.cells._observe import observed as observed
from velmix.cells._placing import INPUTS as INPUTS
from velmix.cells._placing import PlacedStars as PlacedStars
from velmix.cells._placing import inputs_of as inputs_of
from velmix.cells._placing import place_stars as place_stars
from velmix.cells._placing import positions_of as positions_of
