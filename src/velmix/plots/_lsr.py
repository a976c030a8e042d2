"""Figures 2, 5 and 6: mean velocity against total variance; and the literature's values."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from velmix._basics.arrays import Array, Columns
from velmix.kinematics import AXES, Lsr, Solution
from velmix.notation import SPEED, VARIANCE, shown_error, with_error
from velmix.plots._style import ACCENT, COLUMN, GRAY, PAGE, StyledFigure, ink, parameter_label
from velmix.tables import comparison

_MEANS = ("mean_x", "mean_y", "mean_z")


def lsr_figure(table: Columns, motion: Solution, label_k: bool = False) -> StyledFigure:
    """Figures 2 and 5: each mean against the total variance. Artificial data get their input."""
    truth = motion.get("truth")
    figure = StyledFigure(figsize=(COLUMN, 5.7))
    panels = figure.subplots(3, 1, sharex=True)
    reach = np.array([0.0, 1.04 * np.max(table["trace"] + shown_error(table, "trace"))])
    for name in AXES:
        axis = AXES.index(name) + 1
        axes, column = panels[axis - 1], _MEANS[axis - 1]
        points = np.column_stack([table["trace"], table[column]])
        covariances = table["trace_covariance"][:, [[0], [axis]], [0, axis]]
        widen = np.array([shown_error(table, n) / table[f"{n}_err"] for n in ("trace", column)]).T
        covariances = covariances * widen[:, None] * widen[:, :, None]
        for point, covariance, used in zip(points, covariances, table["in_lsr_fit"], strict=True):
            color = ink() if used else GRAY
            axes.plot(*_ellipse(point, covariance), color=color, linewidth=0.45)
            axes.plot(*point, "o", color=color, markersize=1.8, zorder=4)
        drift = reach if name == "V" else np.zeros(2)  # only V changes with the dispersion
        text = rf"${name}_\odot$ not determined"
        if motion[name] is not None:
            axes.plot(reach, -motion[name] + drift * (motion["slope"] or 0.0), color=ink())
            value = with_error(motion[name], shown_error(motion, name), 2)
            text = rf"${name}_\odot = {value}$ {SPEED}"
        if truth is not None:
            axes.plot(reach, -truth[name] + drift * truth["slope"], ":", color=ACCENT, lw=1.4)
            text += f" (input: {truth[name]:.2f})"
        low, high = axes.get_ylim()
        axes.set(xlim=reach, ylim=(low, high + 0.2 * (high - low)), ylabel=parameter_label(column))
        axes.text(0.96, 0.94, text, transform=axes.transAxes, ha="right", va="top")
    panels[-1].set_xlabel(rf"$\mathrm{{tr}}\,\mathbf{{V}}$ ({VARIANCE})")
    if label_k:
        for axes, column in zip(panels, _MEANS, strict=True):
            points = np.column_stack([table["trace"], table[column]])
            figure.after_layout.append(partial(_label, axes, points, table["k"]))
    return figure


def best_k_figure(table: Columns, motion: Solution) -> StyledFigure:
    """Figure 6: the same, with each bin's K beside its point."""
    return lsr_figure(table, motion, label_k=True)


def _ellipse(center: Array, covariance: Array) -> Array:
    """The (2, n) points of an error ellipse, at one sigma."""
    values, vectors = np.linalg.eigh(covariance)
    angle = np.linspace(0, 2 * np.pi, 61)
    return center[:, None] + vectors * np.sqrt(np.abs(values)) @ [np.cos(angle), np.sin(angle)]


def _label(axes: Axes, points: Array, labels: Array) -> None:
    """Put each label beside its point, on the side with the most room."""
    taken = list(axes.transData.transform(points) * 72 / axes.figure.dpi)
    angles = np.radians(np.arange(45, 405, 45))
    offsets = 5.5 * np.column_stack([np.cos(angles), np.sin(angles)])
    for i, (point, label) in enumerate(zip(points, labels, strict=True)):
        others = np.delete(taken, i, axis=0)
        room = np.linalg.norm(taken[i] + offsets[:, None] - others, axis=2).min(axis=1, initial=9)
        offset = offsets[np.argmax(room)]
        taken.append(taken[i] + offset)
        axes.annotate(
            str(label),
            tuple(point),
            tuple(offset),
            textcoords="offset points",
            ha="center",
            va="center_baseline",
            color=ACCENT,
            fontsize=7,
            fontweight="bold",
            bbox={"boxstyle": "round,pad=0.03", "color": "white", "alpha": 0.85, "linewidth": 0},
            in_layout=False,
        )


def literature_figure(lsr: Lsr) -> StyledFigure:
    rows = comparison(lsr)
    figure = StyledFigure(figsize=(PAGE, 3.1))
    panels = figure.subplots(1, 3, sharey=True)
    for axes, name in zip(panels, "UVW", strict=True):
        for place, row in enumerate(rows):
            if row[name] is not None:
                look: dict[str, Any] = (
                    {"color": ACCENT} if row["ours"] else {"color": ink(), "mfc": "white"}
                )
                axes.errorbar(row[name], place, xerr=row[f"{name}_err"], fmt="o", ms=4, **look)
        axes.axhline(sum(row["ours"] for row in rows) - 0.5, color="0.85", linewidth=0.6)
        axes.set_xlabel(rf"${name}_\odot$ ({SPEED})")
        axes.margins(x=0.1)
        axes.tick_params(axis="y", which="both", length=0)
    published = [row["V"] for row in rows if not row["ours"]]
    low, high = min(published), max(published)
    panels[1].axvspan(low, high, color="0.92", linewidth=0, zorder=0)
    panels[1].set_title(f"published range: {low:.0f} to {high:.0f}")
    panels[0].set_yticks(range(len(rows)), [row["source"] for row in rows])
    panels[0].set_ylim(len(rows) - 0.4, -0.6)
    return figure
