"""What the populations and the moving groups give: the contents of their four files."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeVar

import numpy as np

from velmix._basics.arrays import Indices, Record, Table
from velmix._basics.doubts import Doubt, stored
from velmix.kinematics.sorting._records import CellsRecord

if TYPE_CHECKING:
    from velmix.catalog import Stars

Result = TypeVar("Result")


class Each(Protocol):
    """Runs ``step`` for 0 to ``count`` - 1, perhaps on several cores, and returns the results."""

    def __call__(self, task: str, step: Callable[[int], Result], count: int) -> list[Result]: ...


class Answer(NamedTuple):
    """The populations or the moving groups. Each field is one result file."""

    table: Table
    record: Record  # the warnings, the notices, and what the table needs to be understood
    selection: Table  # what each cut removed
    members: Table  # for each star that was used, in the input's order: its ``row`` there, and more


def selection_table(description: CellsRecord) -> Table:
    cuts = map(np.array, zip(*description["cuts"], strict=True))
    return dict(zip(("cut", "removed", "remaining"), cuts, strict=True))


def record_of(
    description: CellsRecord, warnings: Sequence[Doubt], notices: Sequence[str], **more: object
) -> Record:
    """The content of the question's JSON file, with ``more`` keys of its own."""
    counts = {"n_rows": description["n_rows"], "n_stars": description["n_stars"]}
    return {"format_version": 1, **counts, **more, **stored(warnings), "notices": list(notices)}


def in_input_order(stars: "Stars", rows: Indices, columns: Table) -> Table:
    """A table of members: the ``columns`` of the stars at these ``rows`` of the input, sorted."""
    order, by_row = np.argsort(rows), np.argsort(stars.input_rows)
    places = by_row[np.searchsorted(stars.input_rows, rows[order], sorter=by_row)]
    ids = stars.rows["id"].iloc[places]
    known = (
        ids.to_numpy() if ids.dtype == np.int64 else ids.astype("string").to_numpy(str, na_value="")
    )
    return {"row": rows[order], "id": known} | {name: own[order] for name, own in columns.items()}
