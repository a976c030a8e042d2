"""Where each result is in a results folder. The rules and `open_results` both go by this."""

from velmix.kinematics import ANALYSES

FILES = {  # by field of `Findings`
    "sample": "work/sample.json",
    "table": "work/tables/{}/{}.npz",
    "motion": "work/lsr/{}/{}.json",
    "lsr": "lsr.json",
    "stars": "work/photometry.npz",
    "check": "work/radial_velocities.npz",
    "coverage": "radial_velocities.json",
    "calibration": "calibration.json",
    "mixture": "velocity_map_mixture.json",
    "map_scores": "velocity_map.json",
}


def file_of(kind: str, analysis: str = "") -> str:
    return FILES[kind].format(*ANALYSES.get(analysis, ()))


def table_file(analysis: str) -> str:
    return file_of("table", analysis)


def motion_file(analysis: str) -> str:
    return file_of("motion", analysis)


def table_name(kind: str, analysis: str) -> str:
    """``kind`` is "parameters" or "covariances"."""
    return kind if analysis == "baseline" else f"{kind}_{analysis}"


def csv_file(kind: str, analysis: str) -> str:
    return f"tables/{table_name(kind, analysis)}.csv"


GAIA_PARTS = "work/gaia"
