"""Our solar motion beside published ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from velmix._basics.arrays import Record
from velmix.kinematics.solar._analyses import (
    DECLARED_ANALYSES,
    LABELS,
    motions_in,
)
from velmix.kinematics.solar._published import PUBLISHED_MOTION
from velmix.kinematics.solar._records import Lsr, shown_error
from velmix.tables import (
    SPEED,
    deluxetable,
    with_error,
)

COLUMNS = ("U", "V", "W", "U_err", "V_err", "W_err")


def comparison(lsr: Lsr) -> list[Record]:
    """Our solar motions and the published ones, a row for each."""
    ours: dict[str, Mapping[str, Any]] = {}
    for key, motion in motions_in(lsr).items():
        if not DECLARED_ANALYSES[key].artificial_of:
            ours[LABELS[key]] = motion
        if key == "corrected":
            ours["Jeans equation"] = lsr["jeans"]
    rows = [
        {"source": f"This analysis, {label}", "ours": True}
        | {name: entry.get(name) for name in "UVW"}
        | {f"{name}_err": shown_error(entry, name) if name in entry else None for name in "UVW"}
        for label, entry in ours.items()
    ]
    return rows + [
        {"source": source, "ours": False, **dict(zip(COLUMNS, values, strict=True))}
        for source, values in PUBLISHED_MOTION.items()
    ]


def comparison_columns(rows: list[Record]) -> Record:
    """The columns of literature.csv."""
    numbers = {name: np.array([row[name] for row in rows], dtype=float) for name in COLUMNS}
    return {"source": [row["source"] for row in rows]} | numbers


def comparison_table(rows: list[Record]) -> str:
    """Our solar motion beside the published ones, as a LaTeX table."""

    def cell(row: Record, name: str) -> str:
        value, error = row[name], row[f"{name}_err"]
        decimals = 2 if row["ours"] else len(str(error).partition(".")[2])  # as published
        return f"${with_error(value, error, decimals)}$"

    def source(row: Record) -> str:
        return row["source"].replace("&", r"\&").replace("ö", r"\"o").replace(" K", " $K$")

    return deluxetable(
        "lccc",
        "The Sun's motion relative to the local standard of rest",
        "tab:literature",
        ["Source", *(rf"${name}_\odot$ ({SPEED})" for name in "UVW")],
        [[source(row), *(cell(row, name) for name in "UVW")] for row in rows],
        r"The published $V_\odot$ below 6 are extrapolations over bins. Those above 10 come from "
        r"young stars or from models of the disk. Not every published value or error is listed. "
        r"The errors of Sch\"onrich et al.\ include their systematic ones, of 1, 2 and 0.5.",
    )
