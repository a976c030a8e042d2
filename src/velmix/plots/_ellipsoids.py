"""The ellipsoids' values: as curves against one variable of the cells, or as maps over two."""

import math
import textwrap

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.typing import ColorType
from numpy.typing import NDArray

from velmix._basics.arrays import Array, Columns, Indices
from velmix.kinematics import AxisRecord, EllipsoidsRecord
from velmix.notation import SPEED, ellipsoid_symbol
from velmix.plots._style import PAGE, StyledFigure, ink, literal, sorting_column
from velmix.tables import fitted_columns

_MOST_IN_LEGEND = 8  # curves; more are told apart by a color bar, if they are of one number
_MOST_TICKS = 25  # labels of text
_MARKERS = "osD^v<>p"


def ellipsoids_figure(
    cells: Columns,
    ellipsoids: EllipsoidsRecord,
    column: str | None = None,
    kind: str | None = None,
    x: str | None = None,
) -> StyledFigure:
    """One ``column`` of the table ``cells``, or an overview of all. See `Ellipsoids.figure`."""
    table = {name: np.asarray(cells[name]) for name in cells}
    table |= {name: np.array(labels) for name, labels in ellipsoids["labels"].items()}
    by = _in_order(ellipsoids["by"], x)
    kind = _checked_kind(kind, by, table)
    names = [column] if column else fitted_columns(ellipsoids)
    if not column and not ellipsoids["halo"]:
        names[-1] = "n"
    figure = StyledFigure(figsize=(5.0, 4.0) if column else (PAGE, 6.8))
    side = 1 if column else 3
    panels = figure.subplots(side, side, sharex=True, sharey=kind == "map", squeeze=False)
    for axes, name in zip(panels.flat, names, strict=True):
        if kind == "map":
            _map(figure, axes, table, by, name, titled=not column)
        else:
            _curves(axes, table, by, name)
        if not np.isfinite(table[name]).any():
            axes.text(0.5, 0.5, "not determined", ha="center", transform=axes.transAxes)
    for axes in panels[-1]:
        axes.set_xlabel(_axis_label(by[0]) if by else "")
    if kind == "map":
        for axes in panels[:, 0]:
            axes.set_ylabel(_axis_label(by[1]))
    else:
        _key(figure, panels, table, by[1:])
    frame = textwrap.fill(ellipsoids["frame"]["description"], 105 if column else 150)
    figure.supxlabel(frame, fontsize=6.5)
    return figure


def _in_order(by: list[AxisRecord], x: str | None) -> list[AxisRecord]:
    """The axes of the cells, with that for the x axis first: ``x``, or the first that has bins."""
    names = [axis["column"] for axis in by]
    if x is not None and x not in names:
        raise ValueError(f"x is {x!r}, but the cells are of: {', '.join(names) or 'nothing'}")
    return sorted(by, key=lambda axis: axis["column"] != x if x else not axis["binned"])


def _checked_kind(kind: str | None, by: list[AxisRecord], table: Columns) -> str:
    mappable = len(by) == 2 and all(axis["binned"] for axis in by)
    if kind is None:
        many = mappable and len(np.unique(table[f"{by[1]['column']}_min"])) > 4
        return "map" if many else "curves"
    if kind not in ("curves", "map"):
        raise ValueError(f"kind is {kind!r}, but must be 'curves' or 'map'")
    if kind == "map" and not mappable:
        raise ValueError("a map needs cells of two columns, both in bins. Use kind='curves'")
    return kind


def _curves(axes: Axes, table: Columns, by: list[AxisRecord], name: str) -> None:
    """Draw the column ``name``, with a curve for each bin or value of the further axes."""
    places = _places(axes, table, by[0] if by else None)
    curves, colors = _split(table, by[1:])
    errors = table.get(f"{name}_err", np.zeros(len(places)))
    joined = bool(by) and (by[0]["binned"] or table[by[0]["column"]].dtype.kind in "iuf")
    for number, ((label, rows), color) in enumerate(zip(curves.items(), colors, strict=True)):
        axes.errorbar(
            places[rows],
            table[name][rows],
            errors[rows],
            marker=_MARKERS[number % len(_MARKERS)],
            linestyle="-" if joined else "none",
            color=color,
            markersize=2.5,
            linewidth=0.7,
            label=label,
        )
    axes.locator_params("y", nbins=4)
    if name == "halo_fraction":
        axes.set_ylim(bottom=0)
    axes.set_ylabel(_value_label(name))


def _places(axes: Axes, table: Columns, axis: AxisRecord | None) -> Array:
    """Each cell's place along the x axis. Text is placed in its order, and labels the ticks."""
    values = table[axis["column"]] if axis else np.array(["all stars"])
    if values.dtype.kind in "iuf":
        return values
    numbers = {label: number for number, label in enumerate(dict.fromkeys(values.tolist()))}
    step = math.ceil(len(numbers) / _MOST_TICKS)
    labels = [literal(str(label)[:18]) for label in numbers][::step]
    turned = sum(map(len, labels)) > 24
    axes.set_xticks(range(0, len(numbers), step), labels, rotation=90 if turned else 0, fontsize=7)
    axes.tick_params(axis="x", which="minor", length=0)
    axes.set_xlim(-0.6, len(numbers) - 0.4)
    return np.array([numbers[label] for label in values.tolist()], float)


def _split(table: Columns, others: list[AxisRecord]) -> tuple[dict[str, Indices], list[ColorType]]:
    """The rows of each curve that has a fitted cell, by its label; and the curves' colors."""
    if not others:
        return {"": np.arange(len(table["n"]))}, [ink()]
    keys = [table[sorting_column(axis)] for axis in others]
    rows: dict[str, list[int]] = {}
    for row in np.lexsort(keys[::-1]):
        if np.isfinite(table["halo_fraction"][row]):
            rows.setdefault(", ".join(_bin_label(table, a, row) for a in others), []).append(row)
    shades = np.linspace(0, 1, len(rows))
    if scale := _scale(table, others, len(rows)):
        middles = [np.median(table[others[0]["column"]][own]) for own in rows.values()]
        shades = np.asarray(scale(middles))
    return {label: np.array(own) for label, own in rows.items()}, list(_colors()(shades))


def _colors() -> ListedColormap:
    """Without viridis's yellow, which is lost on white."""
    return ListedColormap(colormaps["viridis"](np.linspace(0, 0.85, 256)))


def _scale(table: Columns, others: list[AxisRecord], count: int) -> Normalize | None:
    """A color bar's scale, if the curves are of one number and too many for a legend."""
    values = table[others[0]["column"]]
    if count <= _MOST_IN_LEGEND or len(others) > 1 or values.dtype.kind not in "iuf":
        return None
    return Normalize(values.min(), values.max())


def _key(
    figure: StyledFigure, panels: NDArray[np.object_], table: Columns, others: list[AxisRecord]
) -> None:
    if not others:
        return
    handles, labels = panels[0, 0].get_legend_handles_labels()
    title = ", ".join(map(_axis_label, others))
    if scale := _scale(table, others, len(labels)):
        figure.colorbar(ScalarMappable(scale, _colors()), ax=panels, label=title, aspect=35)
    elif len(labels) <= 3 * _MOST_IN_LEGEND:
        figure.legend(handles, labels, loc="outside upper center", ncols=4, title=title)
    else:
        figure.suptitle(f"a curve for each {title}", fontsize="medium")


def _map(
    figure: StyledFigure, axes: Axes, table: Columns, by: list[AxisRecord], name: str, titled: bool
) -> None:
    """Draw the column ``name`` over two axes. Noisy cells do not set the range of the colors."""
    (left, right), (bottom, top) = (_ends(table, axis["column"]) for axis in by)
    corners = np.transpose([[left, bottom], [right, bottom], [right, top], [left, top]], (2, 0, 1))
    values, errors = table[name].astype(float), table.get(f"{name}_err", np.zeros(len(left)))
    known = np.isfinite(values)
    tiles = PolyCollection(list(corners[known]), array=values[known], edgecolors="face", lw=0.2)
    if known.any():
        best = values[known][errors[known] <= 3 * np.median(errors[known])]
        signed = not name.startswith(("sigma", "halo", "n")) and best.min() < 0 < best.max()
        reach = np.abs(best).max()
        tiles.set(cmap="RdBu_r" if signed else "viridis")
        tiles.set_clim(*((-reach, reach) if signed else (best.min(), best.max())))
        low, high = tiles.get_clim()
        beyond = np.nanmin(values) < low or np.nanmax(values) > high
        label = "" if titled else _value_label(name)
        figure.colorbar(tiles, ax=axes, label=label, extend="both" if beyond else "neither")
    axes.add_collection(tiles)
    axes.set(xlim=(left.min(), right.max()), ylim=(bottom.min(), top.max()), facecolor="0.8")
    axes.set_title(_value_label(name) if titled else "")


def _ends(table: Columns, name: str) -> tuple[Array, Array]:
    """The edges at which each cell is drawn. A very wide outer bin is cut short."""
    low, middle, high = (table[name + end] for end in ("_min", "", "_max"))
    usual = np.median(np.where(np.isfinite(high - low), high - low, np.ptp(middle) or 1)) or 1
    reach = np.maximum(3 * usual, 2 * np.minimum(middle - low, high - middle))
    reach = np.where(np.isfinite(reach), reach, usual)
    outer = (low == low.min(), high == high.max())
    inner = (np.where(np.isfinite(low), low, middle), np.where(np.isfinite(high), high, middle))
    return (
        np.where(outer[0], np.maximum(low, inner[1] - reach[outer[0]].max()), low),
        np.where(outer[1], np.minimum(high, inner[0] + reach[outer[1]].max()), high),
    )


def _bin_label(table: Columns, axis: AxisRecord, row: int) -> str:
    name = axis["column"]
    if not axis["binned"]:
        return literal(str(table[name][row])[:24])
    span = f"{table[f'{name}_min'][row]:.4g} to {table[f'{name}_max'][row]:.4g}"
    return span.replace("-", "\N{MINUS SIGN}")


def _axis_label(axis: AxisRecord) -> str:
    name = {"R": "$R$", "z": "$z$", "phi": r"$\phi$"}.get(axis["column"], literal(axis["column"]))
    return f"{name} ({literal(axis['unit'])})" if axis["unit"] else name


def _value_label(name: str) -> str:
    if name in ("n", "n_rv"):
        return "stars" if name == "n" else "stars with a radial velocity"
    words = {
        "vertex": "vertex deviation (deg)",
        "tilt": "tilt (deg)",
        "halo_fraction": "halo's share",
    }
    if name.endswith("_err"):
        return f"error of {_value_label(name.removesuffix('_err'))}"
    return words.get(name) or f"${ellipsoid_symbol(name)}$ ({SPEED})"
