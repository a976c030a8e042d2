"""Parameters against color, or whatever the bins are of: Figures 1, 3 and 4, and Oort's."""

import numpy as np
from matplotlib.axes import Axes

from velmix._basics.arrays import Array, Columns
from velmix.kinematics import Description, Lsr
from velmix.notation import GRADIENT, OORT, PUBLISHED_OORT, shown_error, with_error
from velmix.plots._style import (
    ACCENT,
    COLUMN,
    GRAY,
    PAGE,
    StyledFigure,
    bin_label,
    ink,
    parameter_label,
)

_COLUMNS = (
    ("mean_x", "mean_y", "mean_z", "halo_fraction", "corr_xy"),
    ("var_xx", "var_yy", "var_zz", "corr_xz", "corr_yz"),
)


def parameters_figure(table: Columns, sample: Description) -> StyledFigure:
    """Figures 1 and 4: the ten parameters by bin. Artificial data get their inputs as dots."""
    figure = StyledFigure(figsize=(PAGE, 6.4))
    grid = figure.subplots(5, 2, sharex=True)
    for axes, name in zip(grid.T.ravel(), np.ravel(_COLUMNS), strict=True):
        _points(axes, table, sample, name)
        axes.locator_params("y", nbins=4)  # or the layout may change the labels that it fitted
        if (key := f"true_{name}") in table:
            axes.plot(
                _centers(table, sample)[0], table[key], ":", color=ACCENT, lw=1.4, label="input"
            )
        if name.startswith("corr"):
            a, b = name[-2], name[-1]
            axes.set_ylabel(rf"$V_{{{a}{b}}}\,/\,(V_{{{a}{a}}}V_{{{b}{b}}})^{{1/2}}$")
            axes.axhline(0, color="0.85", linewidth=0.6, zorder=0)
        else:
            axes.set_ylabel(parameter_label(name))
        if name.startswith(("var", "halo")):
            axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    for axes in grid[-1]:
        axes.set_xlabel(bin_label(table, sample))
    figure.align_ylabels()
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def vertex_figure(table: Columns, sample: Description) -> StyledFigure:
    """Figure 3: the vertex deviation by bin."""
    figure = StyledFigure(figsize=(COLUMN, 2.7))
    axes = figure.subplots()
    axes.axhline(0, color="0.85", linewidth=0.6, zorder=0)
    _points(axes, table, sample, "vertex_deviation")
    axes.set(xlabel=bin_label(table, sample), ylabel="vertex deviation (deg)")
    return figure


def oort_figure(table: Columns, sample: Description, lsr: Lsr) -> StyledFigure:
    """Each bin's constants, their average, and published values."""
    figure = StyledFigure(figsize=(PAGE, 4.3))
    grid, oort = figure.subplots(2, 2, sharex=True), lsr["oort"]
    centers, reaches = _centers(table, sample)
    for name in OORT:
        i = OORT.index(name)
        axes, value, error = grid.flat[i], oort[name], shown_error(oort, name)
        if value is None:
            axes.set(ylabel=f"${name}$ ({GRADIENT})", xticks=[], yticks=[])
            axes.text(0.5, 0.5, "not determined", transform=axes.transAxes, ha="center")
            continue
        label = "average" if oort["fitted"] else "held, since the stars cannot determine them"
        axes.axhspan(value - error, value + error, color="0.85", linewidth=0, label=label)
        for (source, (values, _)), dashes in zip(PUBLISHED_OORT.items(), ("--", ":"), strict=True):
            axes.axhline(values[i], color=ACCENT, linestyle=dashes, label=source)
        typical = error
        if oort["fitted"]:
            _points(axes, table, sample, f"oort_{name}")
            offsets = np.abs(table[f"oort_{name}"] - value) + shown_error(table, f"oort_{name}")
            typical = np.quantile(offsets, 0.75)  # the nearest stars' bins know little: let them go
        reach = max(1.6 * typical, 1.3 * abs(PUBLISHED_OORT["Bovy (2017)"][0][i] - value))
        axes.set(ylim=(value - reach, value + 1.25 * reach), ylabel=f"${name}$ ({GRADIENT})")
        axes.set_xlim(centers[0] - 1.5 * reaches[0, 0], centers[-1] + 1.1 * reaches[1, -1])
        box = {"color": "white", "alpha": 0.85, "linewidth": 0, "pad": 1}
        text = f"${name} = {with_error(value, error, 1)}$"
        axes.text(0.04, 0.93, text, transform=axes.transAxes, va="top", bbox=box)
    for axes in grid[-1]:
        axes.set_xlabel(bin_label(table, sample))
    figure.align_ylabels()
    if (entries := grid[0, 0].get_legend_handles_labels())[0]:
        figure.legend(*entries, loc="outside lower center", ncols=5)
    return figure


def _centers(table: Columns, sample: Description) -> tuple[Array, Array]:
    """Where each bin is drawn, and (2, bins) how far it reaches to either side.

    That is at its median. The paper's own stars keep the paper's midpoints.
    """
    kind = "value" if "bin_by" in table else "color"
    low, high = table[f"{kind}_min"], table[f"{kind}_max"]
    centers = table.get(f"{kind}_median", (low + high) / 2)
    if sample.get("archived") and kind == "color":
        centers = (low + high) / 2
    return centers, np.array([centers - low, high - centers])


def _points(axes: Axes, table: Columns, sample: Description, name: str) -> None:
    """Horizontal bars span each bin."""
    used, (centers, reaches) = table["in_lsr_fit"], _centers(table, sample)
    for rows, color, label in (
        (used, ink(), "in the LSR fit"),
        (~used, GRAY, "left out"),
    ):
        if np.any(rows):
            axes.errorbar(
                centers[rows],
                table[name][rows],
                xerr=reaches[:, rows],
                yerr=shown_error(table, name)[rows],
                fmt="o",
                color=color,
                markersize=2.2,
                elinewidth=0.6,
                label=label,
            )
