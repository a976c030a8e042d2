"""The velocity distribution in the U-V, U-W and V-W planes."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from velmix._basics.arrays import Columns, Record, Table
from velmix.mixture import Mixture, Observations
from velmix.notation import SPEED
from velmix.plots._style import ACCENT, PAGE, StyledFigure, ink

if TYPE_CHECKING:
    import pandas as pd

_RANGES = {"U": (-120.0, 100.0), "V": (-110.0, 50.0), "W": (-70.0, 60.0)}  # km/s
_ENCLOSED = (0.95, 0.9, 0.8, 0.68, 0.5, 0.33, 0.21, 0.12, 0.06, 0.02)
# Where the moving groups are known to be: U, V in km/s, and where their labels go.
_GROUPS = {"Hyades": (-40, -19, -92, 25), "Pleiades": (-12, -22, 45, -80), "Sirius": (9, 4, 65, 35)}


def velocity_map_figure(mixture: Record) -> StyledFigure:
    """The map of a saved mixture, with the places where three groups are known to be."""
    return _map(mixture, _GROUPS)


def moving_groups_figure(group_table: "pd.DataFrame", moving_groups: Record) -> StyledFigure:
    """The map, with the peaks that were found. Their labels stand in a column on either side."""
    if moving_groups["mixture"] is None:
        figure = StyledFigure(figsize=(PAGE, 1.0))
        figure.subplots().set_axis_off()
        figure.text(0.5, 0.5, "There are too few stars for a map.", ha="center")
        return figure
    peaks = group_table.assign(name=moving_groups["labels"]["name"]).sort_values("V")
    labels = {}
    for side, x in ((peaks[peaks.U < -15], -92.0), (peaks[peaks.U >= -15], 70.0)):
        heights = np.linspace(-110, 50, len(side) + 2)[1:-1]
        for row, name, u, v, y in zip(side.index, side.name, side.U, side.V, heights, strict=True):
            labels[f"{row}: {name}" if name else str(row)] = (u, v, x, y)
    return _map(moving_groups["mixture"], labels)


def _map(mixture: Record, labels: Mapping[str, Sequence[float]]) -> StyledFigure:
    """Contours enclose fixed shares of all stars. ``labels`` is like `_GROUPS`."""
    grids = _planes(Mixture(mixture["amplitudes"], mixture["means"], mixture["covariances"]))
    figure = StyledFigure(figsize=(PAGE, 5.3))
    panels = figure.subplot_mosaic(
        [["UV", "key"], ["UW", "VW"]], width_ratios=[22, 16], height_ratios=[16, 13]
    )
    for plane in ("UV", "UW", "VW"):
        x, y, density = grids[plane[0]], grids[plane[1]], grids[plane]
        axes = panels[plane]
        order = np.argsort(density, axis=None)[::-1]
        enclosed = np.empty(density.size)
        enclosed[order] = np.cumsum(density.ravel()[order]) * (x[1] - x[0]) * (y[1] - y[0])
        percent = 100 * enclosed.reshape(density.shape)
        levels = 100 * np.array([0, *_ENCLOSED[::-1]])
        shades = [str(round(shade, 2)) for shade in np.linspace(0.1, 0.95, len(_ENCLOSED))]
        filled = axes.contourf(x, y, percent, levels, colors=shades)
        axes.contour(x, y, percent, levels[1:], colors=ink(), linewidths=0.25)
        axes.set(xlabel=f"${plane[0]}$ ({SPEED})", ylabel=f"${plane[1]}$ ({SPEED})", aspect=1)
    for name, (u, v, *place) in labels.items():
        arrow = {"arrowstyle": "-", "color": ACCENT, "linewidth": 0.6, "shrinkB": 4}
        panels["UV"].plot(u, v, "o", markersize=8, color=ACCENT, markerfacecolor="none")
        panels["UV"].annotate(
            name, (u, v), (place[0], place[1]), color=ACCENT, ha="center", arrowprops=arrow
        )
    panels["key"].set_axis_off()
    bar = panels["key"].inset_axes((0.05, 0.0, 0.06, 1.0))
    key = figure.colorbar(filled, bar, ticks=levels[1:], label="stars inside the contour (%)")
    key.minorticks_off()
    return figure


def _planes(mixture: Mixture) -> Columns:
    """The axes U, V and W, and the marginal densities UV, UW and VW on their grids."""
    grids: Table = {name: np.arange(*limits, 0.5) for name, limits in _RANGES.items()}
    for plane in ("UV", "UW", "VW"):
        points = np.stack(np.meshgrid(*(grids[name] for name in plane)), axis=-1)
        marginal = mixture.marginal(["UVW".index(name) for name in plane])
        log_density = marginal.log_density(Observations(points.reshape(-1, 2)))
        grids[plane] = np.exp(log_density).reshape(points.shape[:2])
    return grids
