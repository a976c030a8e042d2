"""The populations and the moving groups, as text."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from velmix._basics.arrays import Columns, Record
from velmix._basics.words import plural
from velmix.notation import decimals_of, number, other_questions, wrapped
from velmix.tables._ellipsoids import aligned, cell_label

_MOST_PRINTED = 36  # rows
_FITTED = {
    "nothing": "the template's shares and shapes",
    "fractions": "fitted shares, with the template's shapes",
    "all": "fitted shares and shapes",
}


def summarize_answer(
    question: str, table: Columns, record: Record, more_warnings: Sequence[str] = ()
) -> str:
    """What the result of "populations" or "moving_groups" prints."""
    describe = _populations if question == "populations" else _moving_groups
    title, lines = describe(table, record)
    parts = (
        [
            f"{record['n_stars']:,} {plural('star', record['n_stars'])}: {title}",
            wrapped("frame", record["frame"]),
        ],
        lines,
        [wrapped("warning", text) for text in (*record["warnings"], *more_warnings)],
        [wrapped("note", text) for text in record["notices"]],
        [other_questions(question)],
    )
    return "\n\n".join("\n".join(part) for part in parts if part)


def _shown(values: Iterable[float], style: str) -> list[str]:
    return [format(value, style) if math.isfinite(value) else "-" for value in values]


def _share(value: float, error: float, limit: float) -> str:
    if math.isfinite(limit):
        return f"< {limit:.2g} (95%)"
    if not error > 0:
        return _shown([value], ".4f")[0]
    return f"{number(value, decimals_of(error))} +- {number(error, decimals_of(error))}"


def _populations(table: Columns, record: Record) -> tuple[str, list[str]]:
    own = {name: np.asarray(table[name])[:_MOST_PRINTED] for name in table}
    columns = {axis["column"]: list(map(cell_label, own[axis["column"]])) for axis in record["by"]}
    columns |= {"n": _shown(own["n"], ","), "population": list(map(str, own["population"]))}
    columns["fraction"] = list(
        map(_share, own["fraction"], own["fraction_err"], own["fraction_limit"])
    )
    for name in (f"{kind}_{axis}" for kind in ("mean", "sigma") for axis in "UVW"):
        columns[name] = _shown(own[name], ".1f")
    rest = f"These are the first {_MOST_PRINTED} rows. " if len(table["n"]) > _MOST_PRINTED else ""
    lines = [*aligned(columns), f"{rest}In km/s. Template: {record['template']}."]
    lines.append(f"Of the stars, the likeliest population is {record['likeliest']}.")
    return f"populations, by {_FITTED[record['free']]}", lines


def _moving_groups(table: Columns, record: Record) -> tuple[str, list[str]]:
    count = len(table["U"])
    columns = {"": [str(row) for row in range(count)]}
    columns |= {name: _shown(table[name], ".1f") for name in ("U", "V", "W", "significance")}
    columns |= {"fraction": _shown(table["fraction"], ".1%"), "name": list(table["name"])}
    lines = [
        *aligned(columns),
        "Velocities are in km/s, and significances in standard errors. The first peak is the",
        "highest, so it has no higher one to be tested against.",
    ]
    return f"{count} {plural('peak', count)} in U and V", lines if count else []
