"""Figures of single stars. They are binned, so their size does not grow with the catalog."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.patches import Patch

from velmix._basics.arrays import Array, Columns, Record
from velmix.notation import SPEED
from velmix.plots._style import ACCENT, COLUMN, PAGE, StyledFigure, color_label, ink


def color_magnitude_figure(stars: Columns) -> StyledFigure:
    figure = StyledFigure(figsize=(COLUMN, 3.9))
    axes = figure.subplots()
    color, magnitude, kept = stars["color"], stars["absolute_magnitude"], stars["kept"]
    shown = np.isfinite(color + magnitude)
    axes.set(xlabel=color_label(stars["color_system"].item()), ylabel="absolute magnitude (mag)")
    if not shown.any():
        axes.text(0.5, 0.5, "The catalog has no photometry.", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return figure
    extent = (
        *_span(color[shown], color[shown & kept]),
        *_span(magnitude[shown], magnitude[shown & kept]),
    )
    layers = {"removed": (~kept, "0.78", "0.52"), "kept": (kept, "#2166ac", "#04101f")}
    for rows, *shades in layers.values():
        _density(
            axes, color[shown & rows], magnitude[shown & rows], extent, shades, int(shown.sum())
        )
    axes.invert_yaxis()
    patches = [
        Patch(color=shade, label=f"{name} ({np.sum(rows & shown):,})")
        for name, (rows, shade, _) in layers.items()
    ]
    if stars.get("thinned"):
        patches[0].set_label("removed (a sample)")
    figure.legend(handles=patches[::-1], loc="outside upper center", ncols=2)
    return figure


def radial_figure(check: Columns, coverage: Record) -> StyledFigure:
    """Predicted against measured radial velocities; or the predictions alone."""
    if not len(check["rank"]):
        figure = StyledFigure(figsize=(COLUMN, 2.7))
        axes = figure.subplots()
        values = check["all_predicted"]
        if len(values):
            axes.hist(values, bins=60, range=_span(values), histtype="step", color=ink())
        axes.set(xlabel=f"predicted radial velocity ({SPEED})", ylabel="stars")
        lacking = "measured radial velocities to check against" if len(values) else "predictions"
        axes.set_title(f"No {lacking}")
        return figure
    figure = StyledFigure(figsize=(PAGE, 3.0))
    left, right = figure.subplots(1, 2)
    measured, predicted = check["measured"], check["predicted"]
    across, up = _span(predicted), _span(measured)
    _density(left, predicted, measured, (*across, *up), ["0.72", ink()], len(measured))
    left.axline((0, 0), slope=1, color=ACCENT, linestyle="--")
    left.set(xlim=across, ylim=up, ylabel=f"measured radial velocity ({SPEED})")
    left.set_xlabel(f"predicted from proper motion ({SPEED})")
    right.hist(check["rank"], bins=20, range=(0, 1), density=True, histtype="step", color=ink())
    right.axhline(1, color=ACCENT, linestyle="--")
    right.set(xlim=(0, 1), ylim=(0, 1.35 * right.get_ylim()[1]), ylabel="density")
    right.set_yticks(right.get_yticks()[1:-1])  # a label at zero would meet the other axis's
    right.set_xlabel("quantile of the measurement in its prediction")
    text = (
        f"Of {coverage['n']:,} stars, {coverage['coverage_68']:.1%} are in the 68.3% interval\n"
        f"and {coverage['coverage_95']:.1%} in the 95% interval"
    )
    right.text(0.5, 0.94, text, ha="center", va="top", transform=right.transAxes)
    return figure


def _span(*samples: Array) -> tuple[float, float]:
    """Limits that hold all but the far outliers of each sample."""
    ends = np.array([np.quantile(s, [0.0005, 0.9995]) for s in samples if len(s)])
    margin = 0.06 * (ends.max() - ends.min()) or 0.5
    return float(ends.min() - margin), float(ends.max() + margin)


def _density(
    axes: Axes, x: Array, y: Array, extent: tuple[float, ...], shades: list[str], total: int
) -> None:
    left, right, bottom, top = extent
    cells = int(np.clip(1.2 * np.sqrt(total), 80, 220))
    counts = np.histogram2d(y, x, cells, [(bottom, top), (left, right)])[0]
    axes.imshow(
        np.ma.masked_equal(counts, 0),
        origin="lower",
        extent=(left, right, bottom, top),
        aspect="auto",
        interpolation="none",
        cmap=LinearSegmentedColormap.from_list("density", shades),
        norm=LogNorm(1, max(counts.max(), 2)),
    )
