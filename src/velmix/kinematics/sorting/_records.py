"""What the steps toward the ellipsoids hand on."""

from typing import Any, Literal, TypedDict

from velmix._basics.doubts import Doubted


class AxisRecord(TypedDict):
    """A column of the setting ``by``."""

    column: str
    unit: str
    binned: bool  # or else there is a cell for each value


class FrameRecord(TypedDict):
    name: Literal["heliocentric", "galactocentric"]
    axes: list[str]  # U, V, W; or R, phi, z
    galcen_distance: float  # kpc
    z_sun: float  # pc
    galcen_v_sun: list[float]  # km/s
    description: str  # all of that, and the signs, in words


class EllipsoidsRecord(Doubted):
    """The content of ellipsoids.json."""

    format_version: int
    frame: FrameRecord
    by: list[AxisRecord]
    labels: dict[str, list[Any]]  # for each column of ``by`` that has no bins, each cell's value
    halo: bool
    n_rows: int  # of the input
    n_stars: int  # in the cells
    notices: list[str]


class CellsRecord(EllipsoidsRecord):
    """The cells, before any fit."""

    cells: dict[str, list[Any]]  # the first columns of the table, up to n_rv
    compact: list[bool]  # for each cell: whether its stars are a cluster
    blocks: list[list[int]]  # the cells that have enough stars, as they are shared out among jobs
    cuts: list[tuple[str, int, int]]
    zero_point: float  # mas: how far off that of the parallaxes may be. 0 for distances
    zero_point_applied: bool
