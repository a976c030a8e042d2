"""What all figures share."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from velmix._basics.arrays import Columns
from velmix.kinematics import AxisRecord, Description
from velmix.notation import COLORS, SYMBOLS, UNITS

COLUMN, PAGE = 3.4, 7.0  # inches: a journal's two widths
GRAY = "0.6"
ACCENT = "#b2182b"  # dark enough to differ from GRAY in print; lines in it also differ in style


_DRAWING = threading.RLock()


@contextmanager
def style() -> Iterator[None]:
    """Draw and save inside this. One thread does so at a time, since all share the rcParams."""
    ours = Path(__file__).with_name("velmix.mplstyle")
    with _DRAWING, matplotlib.style.context(["default", ours]):
        yield


class StyledFigure(Figure):
    """Keeps our style when it is saved, and shows itself in a notebook without pyplot."""

    def __init__(self, figsize: tuple[float, float]) -> None:
        super().__init__(figsize, layout="constrained")

    def savefig(self, *args: Any, **options: Any) -> None:
        with style():
            super().savefig(*args, **options)

    def lay_out(self) -> None:
        """Fix the layout now, or each `savefig` spends half its time on computing it anew."""
        if engine := self.get_layout_engine():
            with style():
                FigureCanvasAgg(self)
                self.set_dpi(matplotlib.rcParams["savefig.dpi"])  # text is widest in the PNG
                axes = [axis for each in self.axes for axis in (each.xaxis, each.yaxis)]
                minor = {a: a.get_minor_locator() for a in axes if a.get_scale() == "linear"}
                for axis in minor:  # these ticks take no room, but most of the time
                    axis.set_minor_locator(NullLocator())
                engine.execute(self)
                for axis, locator in minor.items():
                    axis.set_minor_locator(locator)
                self.set_layout_engine(None)

    def _repr_png_(self) -> bytes:
        self.savefig(png := io.BytesIO(), format="png")
        return png.getvalue()


def literal(text: object) -> str:
    """A user's text, escaped so that matplotlib takes none of it for math."""
    return str(text).replace("$", r"\$")


def sorting_column(axis: AxisRecord) -> str:
    """The column of a table of cells that tells this axis's bins or values apart."""
    return f"{axis['column']}_min" if axis["binned"] else axis["column"]


def color_label(system: str) -> str:
    return f"${COLORS[system]}$ (mag)" if system in COLORS else "color (mag)"


def parameter_label(name: str) -> str:
    return f"${SYMBOLS[name]}$" + (f" ({UNITS[name]})" if UNITS[name] else "")


def bin_label(table: Columns, sample: Description) -> str:
    """The label of the axis along which the bins lie."""
    if "bin_by" not in table:
        return color_label(sample["color_system"])
    name, unit = str(table["bin_by"]), sample.get("bin_unit")
    return literal(f"{name} ({unit})" if unit and unit not in name else name)
