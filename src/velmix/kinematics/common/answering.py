"""The other two steps of a question: its fits, and their gathering into the result's files."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from velmix._basics.arrays import Columns, Table, join
from velmix._basics.diagnostics import diagnostics_in, stored
from velmix.kinematics.common.question import CellQuestion, Cells, CellsDescription
from velmix.settings import Settings


def fit(
    question: CellQuestion, cells: Cells, tasks: Iterable[tuple[int, int]], settings: Settings
) -> Table:
    """Fit these cells and parts of them. No result depends on which others are fitted with it."""
    frame = question.frame(settings)
    return join(question.fit(cells, cell, part, frame, settings) for cell, part in tasks)


def gather(
    question: CellQuestion, cells: Cells, fits: Sequence[Columns], settings: Settings
) -> dict[str, Any]:
    """The contents of the result's files, by kind. ``fits`` has all results of `fit`, in order."""
    description, arrays = cells.description, cells.arrays
    answer = question.gather(cells, join(fits) if fits else {}, question.frame(settings), settings)
    rows = arrays["row"]
    if answer.table is None:
        members = table = {"id": arrays["id"]}
        for name, column in answer.members.items():
            table[name] = np.full(description["n_rows"], np.nan)
            table[name][rows] = column
    else:
        table, order = answer.table, np.argsort(rows)
        members = {"row": rows[order]} | (
            {"id": arrays["id"][rows[order]]} if "id" in arrays else {}
        )
        members |= {name: column[order] for name, column in answer.members.items()}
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


def cell_labels(description: CellsDescription) -> Table:
    """The first columns of a table of cells. JSON has stored an infinite edge as None."""
    table = {name: np.array(column) for name, column in description["cells"].items()}
    for name in (axis["column"] for axis in description["by"] if axis["binned"]):
        for end, infinity in ((f"{name}_min", -np.inf), (f"{name}_max", np.inf)):
            table[end] = np.array([infinity if edge is None else edge for edge in table[end]])
    return table
