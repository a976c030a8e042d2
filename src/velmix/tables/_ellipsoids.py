"""The table of ellipsoids as text, and in LaTeX."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from velmix._basics.arrays import Columns
from velmix._basics.words import plural
from velmix.kinematics import AxisRecord, EllipsoidsRecord
from velmix.notation import (
    SPEED,
    decimals_of,
    ellipsoid_symbol,
    number,
    other_questions,
    with_error,
    wrapped,
)
from velmix.tables._latex import caveats, deluxetable, escape, prose

_MOST_PRINTED = 24  # rows
_LONG_TABLE = 35  # rows: more do not fit on a page


def fitted_columns(record: EllipsoidsRecord) -> list[str]:
    """The table's columns of fitted values, each of which has an error beside it."""
    names = [f"{kind}_{axis}" for kind in ("mean", "sigma") for axis in record["frame"]["axes"]]
    return [*names, "vertex", "tilt", "halo_fraction"]


def summarize_ellipsoids(
    table: Columns, record: EllipsoidsRecord, more_warnings: Sequence[str] = ()
) -> str:
    """What the result prints: the frame and the cells, the warnings, and the notices."""
    count, by = len(table["n"]), [axis["column"] for axis in record["by"]]
    cells = f" in {count:,} {plural('cell', count)} of {', '.join(by)}" if by else ""
    kind = "the disk, beside a fixed halo" if record["halo"] else "all stars, with no halo"
    head = [
        f"{record['n_stars']:,} stars{cells}: the velocity ellipsoid of {kind}",
        wrapped("frame", record["frame"]["description"]),
    ]
    parts = (
        head,
        _cell_lines(table, record) if count > 1 else _one_cell(table, record),
        [wrapped("warning", text) for text in (*record["warnings"], *more_warnings)],
        [wrapped("note", text) for text in record["notices"]],
        [other_questions("ellipsoids")],
    )
    return "\n\n".join("\n".join(part) for part in parts if part)


def _one_cell(table: Columns, record: EllipsoidsRecord) -> list[str]:
    lines = [f"  {'radial velocities':22}{int(table['n_rv'][0]):>10,}"]
    for name in fitted_columns(record):
        value, error = table[name][0], table[f"{name}_err"][0]
        unit = {"vertex": " (deg)", "tilt": " (deg)", "halo_fraction": ""}.get(name, " (km/s)")
        if math.isfinite(value):
            decimals = decimals_of(error) if error else 0
            shown = f"{number(value, decimals):>10} +- {number(error, decimals)}"
        else:
            shown = "not determined"
        lines.append(f"  {name + unit:22}{shown}")
    return lines


def _cell_lines(table: Columns, record: EllipsoidsRecord) -> list[str]:
    """The fullest cells, if there are many. The errors are left to the table."""
    rows = np.sort(np.argsort(-np.asarray(table["n"]), kind="stable")[:_MOST_PRINTED])
    columns = {"": [str(row) for row in rows]}
    for name in (axis["column"] for axis in record["by"]):
        columns[name] = [cell_label(table[name][row]) for row in rows]
    columns["n"] = [f"{table['n'][row]:,}" for row in rows]
    for name in fitted_columns(record):
        values, errors = (np.asarray(table[key], float)[rows] for key in (name, f"{name}_err"))
        if name == "halo_fraction":
            columns["halo"] = [f"{v:.1%}" if math.isfinite(v) else "-" for v in values]
        else:
            decimals = 2 if np.nanmedian(np.r_[errors, 0.1]) < 0.1 else 1
            columns[name] = [number(v, decimals) if math.isfinite(v) else "-" for v in values]
    some = f"These are the {len(rows)} fullest cells. " if len(rows) < len(table["n"]) else ""
    return [*aligned(columns), f"{some}In km/s and degrees; the table has the errors."]


def aligned(columns: Mapping[str, Sequence[str]]) -> list[str]:
    """The lines of a table, from the cells under each heading."""
    widths = [max(map(len, [name, *cells])) for name, cells in columns.items()]
    return [
        " ".join(f"{cell:>{width}}" for cell, width in zip(line, widths, strict=True))
        for line in (columns, *zip(*columns.values(), strict=True))
    ]


def cell_label(value: object) -> str:
    if isinstance(value, float | np.floating):
        return f"{value:.0f}" if float(value).is_integer() else f"{value:.4g}"
    return "".join(filter(str.isprintable, str(value)))[:30]


def ellipsoids_table(table: Columns, record: EllipsoidsRecord) -> str:
    """An AASTeX deluxetable, with a row for each cell."""
    names = [name for name in fitted_columns(record) if record["halo"] or name != "halo_fraction"]
    heads = [_head(axis) for axis in record["by"]]
    heads += ["$N$", *(f"${ellipsoid_symbol(name)}$" for name in names)]
    rows = [
        [
            *(_latex_label(table, axis, row) for axis in record["by"]),
            f"{table['n'][row]:,}",
            *(f"${with_error(table[n][row], table[f'{n}_err'][row])}$" for n in names),
        ]
        for row in range(len(table["n"]))
    ]
    kind = "of the disk, beside a fixed halo" if record["halo"] else "of all stars in a cell"
    comments = (
        f"Means and dispersions {kind}, in {SPEED}; the vertex deviation $l_v$ and the tilt "
        rf"$\alpha$ in degrees. {prose(record['frame']['description'])}"
    )
    if any(axis["binned"] for axis in record["by"]):
        comments += " A binned quantity is given by its median."
    comments += caveats(record)
    columns = "@{}" + r"@{\hspace{0.6em}}".join("l" * len(record["by"]) + "r" * (len(names) + 1))
    text = deluxetable(
        columns + "@{}", "Velocity ellipsoids", "tab:ellipsoids", heads, rows, comments
    )
    return "\\startlongtable\n" + text if len(rows) > _LONG_TABLE else text


def _head(axis: AxisRecord) -> str:
    name = f"{axis['column']} ({axis['unit']})" if axis["unit"] else axis["column"]
    return rf"\texttt{{{escape(name)}}}"


def _latex_label(table: Columns, axis: AxisRecord, row: int) -> str:
    value = table[axis["column"]][row]
    if isinstance(value, str | bool | np.bool_):
        return rf"\texttt{{{escape(str(value))}}}"
    return f"${cell_label(value)}$"
