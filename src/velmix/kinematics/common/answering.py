"""The other two steps of a question: its fits, and their gathering into the result's files."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from velmix._basics.arrays import Columns, Indices, Table, join
from velmix._basics.diagnostics import diagnostics_in, stored
from velmix.kinematics.common.question import (
    NUMBERED,
    CellQuestion,
    Cells,
    CellsDescription,
    edges_of,
)
from velmix.settings import Settings

if TYPE_CHECKING:
    import pandas as pd


def fit(
    question: CellQuestion, cells: Cells, tasks: Iterable[tuple[int, int]], settings: Settings
) -> Table:
    """Fit these cells and parts of them. No result depends on which others are fitted with it."""
    frame = question.frame(settings)
    return join(question.fit(cells, cell, part, frame, settings) for cell, part in tasks)


def gather(
    question: CellQuestion,
    cells: Cells,
    ledger: "pd.DataFrame",
    fits: Sequence[Columns],
    settings: Settings,
) -> dict[str, Any]:
    """The contents of the result's files, by kind. ``fits`` has all results of `fit`, in order."""
    description, arrays = cells.description, cells.arrays
    answer = question.gather(cells, join(fits) if fits else {}, question.frame(settings), settings)
    members = _members(ledger, arrays["row"], answer.members)
    table = members if answer.table is None else answer.table
    if answer.table is not None and "n" in table:  # it has as many rows for each cell
        named = np.array([cell for own in answer.warnings for cell in own.cells], int)
        counts = np.bincount(named, minlength=len(description["cells"]["n"]))
        table = {**answer.table, "n_warnings": counts.repeat(len(table["n"]) // len(counts))}
    text = [axis["column"] for axis in description["by"] if not axis["binned"]]
    record = {
        "format_version": 1,
        "n_rows": description["n_rows"],
        "n_stars": description["n_stars"],
        "by": description["by"],
        "labels": {name: table[name].tolist() for name in (*text, *answer.text_columns)},
        **answer.record,
        **stored([*diagnostics_in(description), *answer.warnings]),
        "notices": [*description["notices"], *answer.notices, *settings["notices"]],
    }
    cuts = map(np.array, zip(*description["cuts"], strict=True))
    selection = dict(zip(("cut", "removed", "remaining"), cuts, strict=True))
    return {"table": table, "record": record, "selection": selection, "members": members}


def _members(ledger: "pd.DataFrame", rows: Indices, values: Columns) -> "pd.DataFrame":
    """The ledger, with the ``values`` of these ``rows``. The other rows have gaps."""
    import pandas as pd

    columns: dict[str, Any] = {"id": ledger["id"]}
    for name, own in values.items():
        columns[name] = np.full(len(ledger), np.nan)
        columns[name][rows] = own
        if name in NUMBERED:
            gaps = np.isnan(columns[name])
            columns[name][gaps] = 0
            columns[name] = pd.arrays.IntegerArray(columns[name].astype(np.int64), gaps)
    return pd.DataFrame(columns | {"removed_by": ledger.removed_by}, copy=False)


def cell_labels(description: CellsDescription) -> Table:
    """The first columns of a table of cells. JSON has stored an infinite edge as None."""
    table = {name: np.array(column) for name, column in description["cells"].items()}
    for axis in description["by"]:
        for end, infinity in zip(edges_of(axis), (-np.inf, np.inf), strict=False):
            table[end] = np.array([infinity if edge is None else edge for edge in table[end]])
    return table
