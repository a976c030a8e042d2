"""Figures 1, 3 and 4: parameters against color."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from velmix.plots._style import (
    ACCENT,
    COLUMN,
    GRAY,
    PAGE,
    StyledFigure,
    Table,
    color_label,
    parameter_label,
)

_COLUMNS = (
    ("mean_x", "mean_y", "mean_z", "halo_fraction", "corr_xy"),
    ("var_xx", "var_yy", "var_zz", "corr_xz", "corr_yz"),
)


def parameters_figure(table: Table, sample: Mapping[str, Any]) -> Figure:
    """With the inputs as dotted lines, if ``table`` is of artificial data."""
    figure = StyledFigure(figsize=(PAGE, 6.4))
    grid = figure.subplots(5, 2, sharex=True)
    for axes, name in zip(grid.T.ravel(), np.ravel(_COLUMNS), strict=True):
        _points(axes, table, name)
        if (key := f"true_{name}") in table:
            axes.plot(table["color"], table[key], ":", color=ACCENT, lw=1.4, label="input")
        if name.startswith("corr"):
            a, b = name[-2], name[-1]
            axes.set_ylabel(rf"$V_{{{a}{b}}}\,/\,(V_{{{a}{a}}}V_{{{b}{b}}})^{{1/2}}$")
            axes.axhline(0, color="0.85", linewidth=0.6, zorder=0)
        else:
            axes.set_ylabel(parameter_label(name))
        if name.startswith(("var", "halo")):
            axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    for axes in grid[-1]:
        axes.set_xlabel(color_label(sample["color_system"]))
    figure.align_ylabels()
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def vertex_figure(table: Table, sample: Mapping[str, Any]) -> Figure:
    figure = StyledFigure(figsize=(COLUMN, 2.7))
    axes = figure.subplots()
    axes.axhline(0, color="0.85", linewidth=0.6, zorder=0)
    _points(axes, table, "vertex_deviation")
    axes.set(xlabel=color_label(sample["color_system"]), ylabel="vertex deviation (deg)")
    return figure


def _points(axes: Axes, table: Table, name: str) -> None:
    """Horizontal bars span each bin."""
    used = table["in_lsr_fit"]
    for rows, color, label in (
        (used, "black", "in the LSR fit"),
        (~used, GRAY, "too young: left out"),
    ):
        if np.any(rows):
            axes.errorbar(
                table["color"][rows],
                table[name][rows],
                xerr=(table["color_max"] - table["color_min"])[rows] / 2,
                yerr=table[f"{name}_err"][rows],
                fmt="o",
                color=color,
                markersize=2.2,
                elinewidth=0.6,
                label=label,
            )
