"""The figures. Their rules, the report and `Results.figures` follow from this list."""

from typing import NamedTuple

from velmix._folder.layout import file_of, question_of


class Figure(NamedTuple):
    function: str  # by its name, since matplotlib is too slow to load here
    inputs: tuple[str, ...]  # the kinds of file that it takes, as _folder/layout.py names them
    analysis: str = ""  # the analysis whose table and motion it takes
    section: str = "Figures 1 to 6"  # of the report
    binned: bool = True  # it needs more than one bin
    leads: bool = False  # it shows the run's leading analysis, in place of ``analysis``

    def shown(self, leading: str) -> str:
        """The analysis that it shows, in a run that has this ``leading`` one."""
        return leading if self.leads else self.analysis

    def files(self, leading: str = "baseline") -> dict[str, str]:
        """The paths of its inputs in a results folder, by kind."""
        return {kind: file_of(kind, self.shown(leading)) for kind in self.inputs}


DECLARED_FIGURES = {
    "fig1_parameters": Figure(
        "_by_color:parameters_figure", ("table", "sample"), analysis="baseline", leads=True
    ),
    "fig2_lsr": Figure("_lsr:lsr_figure", ("table", "motion"), analysis="baseline", leads=True),
    "fig3_vertex_deviation": Figure(
        "_by_color:vertex_figure", ("table", "sample"), analysis="baseline", leads=True
    ),
    "fig4_fake_parameters": Figure(
        "_by_color:parameters_figure", ("table", "sample"), analysis="fake"
    ),
    "fig5_fake_lsr": Figure("_lsr:lsr_figure", ("table", "motion"), analysis="fake"),
    "fig6_best_k_lsr": Figure("_lsr:best_k_figure", ("table", "motion"), analysis="best_k"),
    "corrected_lsr": Figure(
        "_lsr:lsr_figure", ("table", "motion"), analysis="corrected", section="Solar motion"
    ),
    "oort": Figure(
        "_by_color:oort_figure",
        ("table", "sample", "lsr"),
        analysis="corrected",
        section="Solar motion",
    ),
    "literature": Figure("_lsr:literature_figure", ("lsr",), section="Solar motion"),
    "color_magnitude": Figure(
        "_stars:color_magnitude_figure", ("stars",), section="Sample", binned=False
    ),
    "radial_velocities": Figure(
        "_stars:radial_figure", ("check", "coverage"), section="Stars", binned=False
    ),
    "calibration": Figure(
        "_calibration:calibration_figure",
        ("calibration",),
        section="Calibration",
        binned=False,
    ),
    "velocity_map": Figure(
        "_velocity_map:velocity_map_figure",
        ("mixture",),
        section="Velocity map",
        binned=False,
    ),
    "ellipsoids": Figure(
        "_ellipsoids:ellipsoids_figure",
        ("cells", "ellipsoids"),
        section="Ellipsoids",
        binned=False,
    ),
    "populations_toomre": Figure(
        "_populations:toomre_figure",
        ("population_members", "populations"),
        section="Populations",
        binned=False,
    ),
    "populations_fractions": Figure(
        "_populations:fractions_figure",
        ("population_table", "populations"),
        section="Populations",
        binned=False,
    ),
    "moving_groups": Figure(
        "_velocity_map:moving_groups_figure",
        ("group_table", "moving_groups"),
        section="Moving groups",
        binned=False,
    ),
}
# The input files of the solar motion's figures; and which of these need several bins.
FIGURES = {
    name: figure.files()
    for name, figure in DECLARED_FIGURES.items()
    if question_of(name) == "solar_motion"
}
BINNED_FIGURES = tuple(name for name, figure in DECLARED_FIGURES.items() if figure.binned)
