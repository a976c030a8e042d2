"""What all figures share."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure
from numpy.typing import NDArray

from velmix.tables._latex import COLORS, SYMBOLS, UNITS

Table = Mapping[str, NDArray[Any]]

COLUMN, PAGE = 3.4, 7.0  # inches: a journal's two widths
GRAY = "0.6"
ACCENT = "#b2182b"  # dark enough to differ from GRAY in print; lines in it also differ in style


def style() -> AbstractContextManager[None]:
    """Draw and save inside this."""
    return matplotlib.style.context(["default", Path(__file__).with_name("velmix.mplstyle")])


def save(figure: Figure, path: Path, kind: str) -> None:
    figure.savefig(path, format=kind, metadata={"CreationDate": None} if kind == "pdf" else None)


def color_label(system: str) -> str:
    return f"${COLORS[system]}$ (mag)"


def parameter_label(name: str) -> str:
    return f"${SYMBOLS[name]}$" + (f" ({UNITS[name]})" if UNITS[name] else "")
