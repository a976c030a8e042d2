"""Finished tables -> figures. Fits nothing."""

from pkgutil import resolve_name
from typing import Any

from matplotlib.figure import Figure

from velmix._figures import DECLARED
from velmix.plots._style import style

__all__ = ["draw"]


def draw(name: str, **inputs: Any) -> Figure:
    """The figure ``name``, from the contents of the files that `velmix.workflow.FIGURES` lists."""
    with style():
        return resolve_name(f"{__name__}.{DECLARED[name].function}")(**inputs)
