"""The figures. Their rules, the targets, the report and `Results.figures` follow from this list."""

from typing import NamedTuple

from velmix._folder.layout import file_of, question_of


class Figure(NamedTuple):
    function: str  # by its name, since matplotlib is too slow to load here
    inputs: str  # the kinds of file that it takes, as the layout names them
    analysis: str = ""  # whose table and motion
    section: str = "Figures 1 to 6"  # of the report
    binned: bool = True  # one bin gives no LSR, and has nothing to be drawn against color
    target: str = "all"


DECLARED_FIGURES = {
    "fig1_parameters": Figure("_by_color:parameters_figure", "table sample", "baseline"),
    "fig2_lsr": Figure("_lsr:lsr_figure", "table motion", "baseline"),
    "fig3_vertex_deviation": Figure("_by_color:vertex_figure", "table sample", "baseline"),
    "fig4_fake_parameters": Figure("_by_color:parameters_figure", "table sample", "fake"),
    "fig5_fake_lsr": Figure("_lsr:lsr_figure", "table motion", "fake"),
    "fig6_best_k_lsr": Figure("_lsr:best_k_figure", "table motion", "best_k"),
    "corrected_lsr": Figure("_lsr:lsr_figure", "table motion", "corrected", "Solar motion"),
    "oort": Figure("_by_color:oort_figure", "table sample lsr", "corrected", "Solar motion"),
    "literature": Figure("_lsr:literature_figure", "lsr", "", "Solar motion"),
    "color_magnitude": Figure("_stars:color_magnitude_figure", "stars", "", "Sample", False),
    "radial_velocities": Figure("_stars:radial_figure", "check coverage", "", "Stars", False),
    "calibration": Figure(
        "_calibration:calibration_figure", "calibration", "", "Calibration", False, "calibration"
    ),
    "velocity_map": Figure(
        "_velocity_map:velocity_map_figure", "mixture", "", "Velocity map", False, "velocity_map"
    ),
    "ellipsoids": Figure(
        "_ellipsoids:ellipsoids_figure", "cells ellipsoids", "", "Ellipsoids", False, "ellipsoids"
    ),
    "populations_toomre": Figure(
        "_populations:toomre_figure",
        "population_members populations",
        "",
        "Populations",
        False,
        "populations",
    ),
    "populations_fractions": Figure(
        "_populations:fractions_figure",
        "population_table populations",
        "",
        "Populations",
        False,
        "populations",
    ),
    "moving_groups": Figure(
        "_velocity_map:moving_groups_figure",
        "group_table moving_groups",
        "",
        "Moving groups",
        False,
        "moving_groups",
    ),
}


INPUT_FILES = {
    name: {kind: file_of(kind, figure.analysis) for kind in figure.inputs.split()}
    for name, figure in DECLARED_FIGURES.items()
}
# Those of the solar motion's figures; and which of these need several bins.
FIGURES = {
    name: files for name, files in INPUT_FILES.items() if question_of(name) == "solar_motion"
}
BINNED_FIGURES = tuple(name for name, figure in DECLARED_FIGURES.items() if figure.binned)
