"""How a question is declared. Its function, its files and its rules all follow from that."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple, NotRequired, TypedDict

from velmix._basics.arrays import Column, Columns, Record, Table, blocks
from velmix._basics.diagnostics import Diagnostic, WithWarnings
from velmix.cells import INPUTS, CellArrays, Frame, PlacedStars
from velmix.settings import (
    CELL_CUTS,
    PLACES,
    Settings,
    asked_columns,
    defaults,
    keys_for,
    no_effect,
)

if TYPE_CHECKING:
    from velmix.catalog import Stars

# These checks are of a sample as a whole. They do not touch a star that is treated by itself.
_OF_SAMPLES = ("selected-by-motion", "slow-stars-missing", "distance-scale", "noisy-parallaxes")
NUMBERED = ("cell", "group")  # the columns of any members that hold a row of the table
_BATCH = 50_000  # stars that get their own values at once, which limits the memory


class Axis(TypedDict):
    """A column of the setting ``by``."""

    column: str
    unit: str
    binned: bool  # or else there is a cell for each value
    edges: NotRequired[list[str]]  # the columns that have a bin's two edges


def edges_of(axis: Axis) -> list[str]:
    """The columns of its bins' lower and upper edges; or none, if it has no bins."""
    usual = [axis["column"] + end for end in ("_min", "_max")]
    return axis.get("edges", usual) if axis["binned"] else []


class CellsDescription(WithWarnings):
    """The cells, before any fit."""

    by: list[Axis]
    n_rows: int  # of the input
    n_stars: int  # that are fitted
    notices: list[str]
    cuts: list[tuple[str, int, int]]  # each one's name, and the stars that it removed and left
    cells: dict[str, list[Any]]  # the first columns of a table of cells, up to n and n_rv
    compact: list[bool]  # for each cell: whether its stars are a cluster
    jobs: list[list[tuple[int, int]]]  # for each job, the cells and the parts of them that it fits
    distances: bool  # the table gives those, in place of parallaxes
    zero_point_applied: bool
    columns: list[str]  # the names of the question's own numbers for each star
    own: Record  # what else it has prepared


class Cells(CellArrays[CellsDescription]):
    """The stars of a question, in their cells.

    Besides each cell's own arrays, there are ``row`` and ``cell``: each star's place in the input,
    and its cell. They go cell by cell, and in a cell the stars that are fitted come first.
    """

    def stars(self, cell: int) -> Table:
        """The `INPUTS` of the stars that are fitted."""
        return dict(zip(INPUTS, self.arrays[f"stars_{cell}"], strict=True))

    def others(self, cell: int) -> Table:
        """The `INPUTS` of the stars that are not fitted, but get values of their own."""
        return dict(zip(INPUTS, self.arrays[f"others_{cell}"], strict=True))

    def columns(self, cell: int) -> Table:
        """The question's own numbers, for the stars that are fitted."""
        return dict(zip(self.description["columns"], self.arrays[f"columns_{cell}"], strict=True))

    def batches(self, cell: int) -> Iterator[tuple[Table, bool]]:
        """Its `stars` and then its `others`, some at a time; and whether they are of the former."""
        for own, fitted in ((self.stars(cell), True), (self.others(cell), False)):
            for rows in blocks(len(own["ra"]), _BATCH):
                yield {name: column[rows] for name, column in own.items()}, fitted


def counts_of(cells: Columns) -> Column:
    """Each cell's number of stars; or if they have weights, its effective number."""
    return cells.get("n_eff", cells["n"])


class Answer(NamedTuple):
    """What a question makes of its fits."""

    table: Table | None  # None stands for the members, with a row for each row of the input
    members: Table  # a row for each star of the `Cells`, in their order
    record: Record  # for its JSON file: what the table needs to be understood
    warnings: Sequence[Diagnostic] = ()
    notices: Sequence[str] = ()
    text_columns: Sequence[str] = ()  # of the table, whose type CSV would lose


@dataclass(frozen=True, kw_only=True)
class Question(ABC):
    """Something that velmix can be asked. Its folder's ``presentation`` has its `Report`."""

    name: str
    purpose: str  # it completes "velmix.NAME for ..."
    package: str

    def __reduce__(self) -> tuple[Any, ...]:
        """It is pickled by name, so that a result can be."""
        return resolve_name, (f"{self.package}:QUESTION",)

    @property
    def report(self) -> Any:
        """Its subclass of `Report`. Jobs that only fit never load that."""
        return resolve_name(f"{self.package}.presentation:Report")

    @property
    @abstractmethod
    def work_folder(self) -> str:
        """The folder of its intermediate files, in a results folder."""

    @property
    @abstractmethod
    def files(self) -> dict[str, str]:
        """Its paths in a results folder, by kind. All have a table, a provenance and settings."""

    @abstractmethod
    def own_settings(self, settings: Settings) -> dict[str, Any]:
        """The settings by which its stars are read, selected and fitted."""


@dataclass(frozen=True, kw_only=True)
class CellQuestion(Question):
    """A question that is answered in three steps: split, fit and gather.

    Attributes
    ----------
    doc
        The docstring of its function, less the parts that all such functions share.
    frame
        The frame in which it is fitted.
    fit
        From the `Cells`, a cell's number, a part's, the frame and the settings, to arrays by name.
    gather
        From the `Cells`, the fits' arrays joined in order, the frame and the settings, to the
        `Answer`.
    each_alone
        Whether, under these settings, no star's values depend on the other stars. There is then
        one cell, and the checks of a sample as a whole do not apply.
    prepare
        From the selected stars, before any fit: further numbers for each star, which become
        `Cells.columns`, and a record, which becomes the description's ``own``. It may refuse them.
    """

    doc: str
    frame: Callable[[Settings], Frame]
    fit: Callable[[Cells, int, int, Frame, Settings], Table]
    gather: Callable[[Cells, Columns, Frame, Settings], Answer]
    each_alone: Callable[[Settings], bool] = field(default=lambda settings: False)
    fewest_stars: Callable[[Settings], int] = field(default=lambda settings: 0)  # to fit a cell
    cuts: tuple[str, ...] = CELL_CUTS  # by default
    set_aside: tuple[str, ...] = ("survey limit",)  # these cuts leave a row its own values
    in_clusters: bool = False  # its stars are no field, so the field's checks and priors are off
    prepare: "Callable[[Stars, PlacedStars, Settings], tuple[Table, Record]]" = field(
        default=lambda stars, placed, settings: ({}, {})
    )
    columns: tuple[str, ...] = ()  # of its table, which a column of ``by`` must not be named like
    parts: int = 1  # the fits of each cell, which may be made in different jobs
    fits_per_job: int = 100
    members_file: str = "tables/{}_members.csv"

    @property
    def work_folder(self) -> str:
        """Each question reads the catalog for itself, since it needs its own columns and cuts."""
        return f"work/{self.name}"

    @property
    def files(self) -> dict[str, str]:
        paths = {
            "table": "tables/{}.csv",
            "record": "{}.json",
            "selection": "sample/{}_selection.csv",
            "members": self.members_file,
            "provenance": "{}_provenance.json",
            "settings": "{}_settings.yaml",
        }
        return {kind: path.format(self.name) for kind, path in paths.items()}

    def own_settings(self, settings: Settings) -> dict[str, Any]:
        """The stars need no color, and four keys are added.

        ``set_aside`` and ``in_clusters`` are the question's. ``waived`` lists the checks that do
        not apply. ``notices`` tells of the settings that have no effect.
        """
        own = defaults() | {key: settings[key] for key in keys_for(self.name) if key in settings}
        own["cuts"] = list(self.cuts) if own["cuts"] is True else own["cuts"]
        if own["frame"] == "auto":
            by_place = {*PLACES} & {*asked_columns(own)} - {"distance"}
            own["frame"] = "galactocentric" if by_place else "heliocentric"
        own |= {"waived": (), "notices": []}
        if self.each_alone(own):
            notices = no_effect(own, ["by", "min_stars", "weights"], "nothing is fitted")
            own |= {"by": None, "weights": None, "waived": _OF_SAMPLES, "notices": notices}
        return own | {"bins": 1, "set_aside": self.set_aside, "in_clusters": self.in_clusters}


def stored_correlations(names: Sequence[str], blocks: Iterable[Column]) -> Record:
    """The key of a record from which a result's `draws` are made.

    Each block is of as many rows of the table, in order, and has the `correlations_of` their values
    of these ``names``, row after row. An empty one stands for independent values.
    """
    return {"correlations": {"values": list(names), "blocks": [own.tolist() for own in blocks]}}
