"""What one compiled function is made for."""

from typing import Literal, NamedTuple

BLOCK = 128  # rows at a time; their work stays in a core's own cache
SEGMENT = 16 * BLOCK  # rows whose sums are kept apart, so that threads cannot change their order
# The kinds of its arguments, in the order of `_loop.py`. The plurals are pointers.
ARGUMENTS = (
    *["doubles"] * 4,  # values, noise, maps, regressors
    *("integers", "integers", "doubles"),  # strides, listed, origin
    *["integer"] * 5,  # first, last, fits, size, active
    *["doubles"] * 3,  # components, coefficients, weights
    *("integer", "integer", "doubles", "doubles"),  # fit_stride, row_stride, scratch, out
)


class Shape(NamedTuple):
    summed: bool  # over the rows; or else, results for each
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
