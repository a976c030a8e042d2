"""What a compiled function is made for, and how it takes its arguments."""

from typing import Literal, NamedTuple

from velmix._basics.arrays import Array

BLOCK = 128  # rows at a time; their work stays in a core's own cache
SEGMENT = 16 * BLOCK  # rows whose sums are kept apart, so that threads cannot change their order

Pointer = Array  # in compiled code, a C pointer. It is indexed like a flat array

# The function's arguments, in their order, with their C types. A stride counts doubles.
ARGUMENTS = {
    "values": "double*",  # this and the next three are the observations' own arrays
    "noise": "double*",
    "maps": "double*",  # the projections
    "regressors": "double*",
    "layout": "int64*",  # how to find a row in those four: see below
    "listed": "int64*",  # the numbers of the rows to use, if not all are
    "origin": "double*",  # the point from which the means are measured
    "first": "int64",  # the rows to do now, up to but without `last`
    "last": "int64",
    "fits": "int64",  # how many mixtures there are
    "size": "int64",  # the components of each
    "active": "int64",  # the first so many differ from fit to fit; or per row, have q_ij written
    "moving": "int64",  # the first so many of those; the others differ only by the coefficients
    "components": "double*",  # (fits, size, `Shape.component`)
    "coefficients": "double*",  # (fits, L), of the regressors
    "weights": "double*",  # (fits, rows)
    "fit_stride": "int64",  # of the weights
    "row_stride": "int64",
    "with_posterior": "int64",  # 1 or 0: write each row's posterior too
    "scratch": "double*",  # (size, `Shape.work`, BLOCK)
    "out": "double*",  # (segments, fits, sums); or for each row, ln p, q_ij and the posterior
}

# The places in `layout`. First come the strides of the four arrays, along each of their axes.
VALUES_ROW, VALUES_A = 0, 1
NOISE_ROW, NOISE_A, NOISE_B = 2, 3, 4
MAPS_ROW, MAPS_A, MAPS_K = 5, 6, 7
REGRESSORS_ROW, REGRESSORS_A, REGRESSORS_T = 8, 9, 10
N_COLUMNS = 11  # of the values
# These are 1 or 0.
HAS_GAPS = 12  # a row may have NaN among its values
HAS_CORRELATIONS = 13  # the noise is a matrix, and not just its diagonal
HAS_REGRESSORS = 14
IS_LISTED = 15  # only the rows in `listed` are used
LAYOUT_SIZE = 16


class Shape(NamedTuple):
    """The compiler takes these as constants, so each shape needs a function of its own."""

    summed: bool  # True: it gives sums over the rows, for a fit. False: a result for each row
    projection: Literal["none", "rotation", "general"]  # a rotation is undone, row by row
    measured: int  # d: the most values that a row has
    dimension: int  # D
    regressors: int  # L

    @property
    def work(self) -> int:
        """Numbers per row and component: two for its density; its q, z and packed T^-1."""
        return 3 + self.measured * (self.measured + 3) // 2

    @property
    def component(self) -> int:
        """Numbers in a component: its log amplitude, mean and covariance."""
        return 1 + self.dimension + self.dimension**2

    @property
    def own_sums(self) -> int:
        """Per component: of q, the gradient, and the packed scatter and information."""
        return 1 + self.dimension * (self.dimension + 2)

    @property
    def common_sums(self) -> int:
        """Per fit: of the log density, and the regressors' gradient and packed information."""
        return 1 + self.regressors * (self.regressors + 3) // 2
