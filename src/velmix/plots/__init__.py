"""Finished tables -> figures. Fits nothing."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from velmix.kinematics import DECLARED_ANALYSES
from velmix.plots._declared import BINNED_FIGURES as BINNED_FIGURES
from velmix.plots._declared import DECLARED_FIGURES as DECLARED_FIGURES
from velmix.plots._declared import FIGURES as FIGURES

if TYPE_CHECKING:
    from velmix.plots._style import StyledFigure

__all__ = ["draw"]


def draw(
    name: str, leading: str = "baseline", style: str | None = None, **inputs: Any
) -> "StyledFigure":
    """Draw a figure, from the contents of the files that `velmix.workflow.FIGURES` lists for it.

    Parameters
    ----------
    name
        The figure's name, such as "fig2_lsr".
    leading
        For Figures 1 to 3: the analysis that the inputs are of, which the title names.
    style
        A matplotlib style file, which is laid over ours.
    **inputs
        By kind: the content of each file that the figure needs.

    Returns
    -------
    matplotlib.figure.Figure
        Save it with its ``savefig``.
    """
    from velmix.plots._style import styled

    declared = DECLARED_FIGURES[name]
    with styled(style):
        figure = resolve_name(f"{__name__}.{declared.function}")(**inputs)
        if analysis := declared.shown(leading):
            figure.suptitle(DECLARED_ANALYSES[analysis].title, fontsize="medium")
        figure.finish()
    return figure
