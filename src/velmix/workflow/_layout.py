"""Where things are in a results folder. The rules and `Results` both go by this."""

from velmix.kinematics import ANALYSES


def table_file(analysis: str) -> str:
    return "work/tables/{}/{}.npz".format(*ANALYSES[analysis])


def motion_file(analysis: str) -> str:
    return "work/lsr/{}/{}.json".format(*ANALYSES[analysis])


def csv_file(kind: str, analysis: str) -> str:
    """``kind`` is "parameters" or "covariances"."""
    return f"tables/{kind}{'' if analysis == 'baseline' else f'_{analysis}'}.csv"


def _against_color(analysis: str) -> dict[str, str]:
    return {"table": table_file(analysis), "sample": "work/sample.json"}


def _against_variance(analysis: str) -> dict[str, str]:
    return {"table": table_file(analysis), "motion": motion_file(analysis)}


# What each figure is drawn from.
FIGURES = {
    "fig1_parameters": _against_color("baseline"),
    "fig2_lsr": _against_variance("baseline"),
    "fig3_vertex_deviation": _against_color("baseline"),
    "fig4_fake_parameters": _against_color("fake"),
    "fig5_fake_lsr": _against_variance("fake"),
    "fig6_best_k_lsr": _against_variance("best_k"),
    "corrected_lsr": _against_variance("corrected"),
    "oort": _against_color("corrected") | {"lsr": "lsr.json"},
    "literature": {"lsr": "lsr.json"},
    "color_magnitude": {"stars": "work/photometry.npz"},
    "radial_velocities": {
        "check": "work/radial_velocities.npz",
        "coverage": "radial_velocities.json",
    },
    "calibration": {"calibration": "calibration.json"},
    "velocity_map": {"mixture": "velocity_map_mixture.json"},
}
# One bin gives no LSR, and has nothing to be drawn against color.
BINNED_FIGURES = (
    *(name for name in FIGURES if name.startswith("fig")),
    "corrected_lsr",
    "oort",
    "literature",
)
