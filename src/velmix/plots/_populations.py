"""The populations: the Toomre diagram, and their shares from cell to cell."""

import math
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from velmix._basics.arrays import Record
from velmix.notation import SPEED
from velmix.plots._style import (
    ACCENT,
    COLUMN,
    GRAY,
    PAGE,
    StyledFigure,
    ink,
    literal,
    sorting_column,
)

_MOST_STARS = 30_000
_MOST_PANELS = 12
_STYLES = ((ink(), "o"), (ACCENT, "s"), (GRAY, "^"), ("#2166ac", "D"))


def toomre_figure(population_members: pd.DataFrame, populations: Record) -> StyledFigure:
    """Each star at its expected velocity, colored by its chance of the first population."""
    stars = population_members.dropna(subset="V")
    first = populations["populations"][0]
    stars = stars.iloc[:: len(stars) // _MOST_STARS + 1].sort_values(f"p_{first}", ascending=False)
    figure = StyledFigure(figsize=(PAGE, 3.6))
    axes = figure.subplots()
    across = np.hypot(stars.U, stars.W)
    size = np.clip(3000 / max(len(stars), 1), 2, 30)
    points = axes.scatter(
        stars.V,
        across,
        size,
        stars[f"p_{first}"],
        cmap="viridis",
        vmin=0,
        vmax=1,
        linewidths=0,
        rasterized=True,
    )
    reach = max(110.0, 1.1 * np.quantile(np.r_[np.hypot(stars.V, across), 0], 0.999))
    angles = np.linspace(0, np.pi, 200)
    for speed in np.arange(1, 9) * (50 if reach < 300 else 100):
        axes.plot(speed * np.cos(angles), speed * np.sin(angles), ":", color=GRAY, linewidth=0.6)
    axes.set(
        xlim=(-reach, max(110, 0.4 * reach)),
        ylim=(0, reach),
        xlabel=f"$V_\\mathrm{{LSR}}$ ({SPEED})",
    )
    axes.set_ylabel(f"$(U_\\mathrm{{LSR}}^2 + W_\\mathrm{{LSR}}^2)^{{1/2}}$ ({SPEED})")
    figure.colorbar(points, label=f"probability of {first}")
    return figure


def fractions_figure(population_table: pd.DataFrame, populations: Record) -> StyledFigure:
    """Against the first column of ``by``, with a panel for each cell of the others."""
    table = population_table.assign(**populations["labels"])
    along, *others = populations["by"] or [{"column": "population", "unit": "", "binned": False}]
    keys = [sorting_column(axis) for axis in others]
    groups = list(table.groupby(keys))[:_MOST_PANELS] if keys else [((), table)]
    wide = min(len(groups), 3)
    high = math.ceil(len(groups) / wide)
    figure = StyledFigure(figsize=(COLUMN if wide == 1 else PAGE, 2.8 * high))
    for number, (values, cells) in enumerate(groups, 1):
        axes = figure.add_subplot(high, wide, number)
        for name, (color, marker) in zip(populations["populations"], cycle(_STYLES)):
            rows = cells[cells.population == name]
            x = rows[along["column"]] if along["binned"] else rows[along["column"]].map(literal)
            limit, line = rows.fraction_limit, "-" if along["binned"] else "none"
            style: dict[str, Any] = {"color": color, "marker": marker, "ms": 3, "linestyle": line}
            axes.errorbar(
                x, rows.fraction.where(limit.isna()), rows.fraction_err, label=name, **style
            )
            axes.plot(x, limit, "v", color=color, markerfacecolor="none")
        unit = f" ({along['unit']})" if along["unit"] else ""
        axes.set(xlabel=literal(along["column"] + unit), ylabel="share of the stars", yscale="log")
        axes.set_ylim(
            max(axes.get_ylim()[0], 0.2 / table.n.max() if table.n.max() > 1000 else 1e-4), 1.5
        )
        axes.set_title(
            literal(", ".join(f"{key} = {value}" for key, value in zip(keys, values, strict=True)))
        )
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    if table.fraction_limit.notna().any():
        figure.supxlabel("Open triangles are 95% upper limits.", fontsize="small")
    return figure
