"""Finished tables -> figures. Fits nothing."""

from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from velmix.plots._by_color import oort_figure, parameters_figure, vertex_figure
from velmix.plots._calibration import calibration_figure
from velmix.plots._lsr import literature_figure, lsr_figure
from velmix.plots._stars import color_magnitude_figure, radial_velocity_figure
from velmix.plots._style import style
from velmix.plots._velocity_map import velocity_map_figure

__all__ = ["draw"]

_DRAW: dict[str, Callable[..., Figure]] = {
    "fig1_parameters": parameters_figure,
    "fig2_lsr": lsr_figure,
    "fig3_vertex_deviation": vertex_figure,
    "fig4_fake_parameters": parameters_figure,
    "fig5_fake_lsr": lsr_figure,
    "fig6_best_k_lsr": partial(lsr_figure, label_k=True),
    "corrected_lsr": lsr_figure,
    "oort": oort_figure,
    "color_magnitude": color_magnitude_figure,
    "radial_velocities": radial_velocity_figure,
    "literature": literature_figure,
    "calibration": calibration_figure,
    "velocity_map": velocity_map_figure,
}


def draw(name: str, **inputs: Any) -> Figure:
    """The figure ``name``, from the contents of the files that `velmix.workflow.FIGURES` lists."""
    with style():
        return _DRAW[name](**inputs)
