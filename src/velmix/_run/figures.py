"""Writing a figure in both formats."""

from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure

from velmix._run.files import writing
from velmix.plots._style import save, style


def write_figure(paths: list[Path], draw: Callable[[], Figure]) -> None:
    with style():
        figure = draw()
        for path in paths:
            with writing(path) as partial:
                save(figure, partial, path.suffix.removeprefix("."))
            figure.set_layout_engine("none")  # laying out takes half the time, so do it once
