"""Figures 1, 3 and 4: parameters against color."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from velmix.plots._style import ACCENT, COLUMN, GRAY, PAGE, Table, color_label, parameter_label

_PANELS = {
    **{name: parameter_label(name) for name in ("mean_x", "mean_y", "mean_z")},
    **{name: parameter_label(name) for name in ("var_xx", "var_yy", "var_zz")},
    **{
        f"corr_{a}{b}": rf"$V_{{{a}{b}}}\,/\,(V_{{{a}{a}}}V_{{{b}{b}}})^{{1/2}}$"
        for a, b in ("xy", "xz", "yz")
    },
    "halo_fraction": parameter_label("halo_fraction"),
}


def parameters_figure(table: Table, color_system: str) -> Figure:
    """With the inputs as dotted lines, if ``table`` is of artificial data."""
    figure = Figure(figsize=(PAGE, 6.3))
    grid = figure.subplots(4, 3, sharex=True).ravel()
    for number, (axes, (name, label)) in enumerate(zip(grid, _PANELS.items(), strict=False)):
        if name.startswith("corr"):
            axes.axhline(0, color="0.85", linewidth=0.6, zorder=0)
        _points(axes, table, name)
        if f"true_{name}" in table:
            axes.plot(
                table["color"], table[f"true_{name}"], ":", color=ACCENT, lw=1.4, label="input"
            )
        axes.set_ylabel(label)
        if name.startswith(("var", "halo")):
            axes.set_ylim(bottom=0)
        if number >= 7:
            axes.set_xlabel(color_label(color_system))
            axes.tick_params(labelbottom=True)
    for axes in grid[10:]:
        axes.set_axis_off()
    grid[10].legend(*grid[0].get_legend_handles_labels(), loc="center", fontsize=9)
    return figure


def vertex_figure(table: Table, color_system: str) -> Figure:
    figure = Figure(figsize=(COLUMN, 2.7))
    axes = figure.subplots()
    axes.axhline(0, color="0.85", linewidth=0.6, zorder=0)
    _points(axes, table, "vertex_deviation")
    axes.set(xlabel=color_label(color_system), ylabel="vertex deviation (deg)")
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
