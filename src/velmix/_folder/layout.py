"""Where each result is in a results folder. The rules and `open_results` both go by this."""

from velmix.kinematics import ANALYSES
from velmix.settings import CELL_QUESTIONS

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
SHORT_LSR = "work/lsr.json"  # like lsr.json, from the target lsr, which runs only two analyses
ELLIPSOID_FILES = {
    "cells": "tables/ellipsoids.csv",
    "cells_selection": "sample/ellipsoids_selection.csv",
    "ellipsoids": "ellipsoids.json",
    "members": "work/ellipsoids/members.npz",
}
ANSWER_FILES = {  # for each: its table, its record, its cuts and its stars
    "populations": {
        "population_table": "tables/populations.csv",
        "populations": "populations.json",
        "population_cuts": "sample/populations_selection.csv",
        "population_members": "tables/populations_members.csv",
    },
    "moving_groups": {
        "group_table": "tables/moving_groups.csv",
        "moving_groups": "moving_groups.json",
        "group_cuts": "sample/moving_groups_selection.csv",
        "group_members": "tables/moving_groups_members.csv",
    },
}
# The record of each question's run, and its settings as a file for --configfile.
PROVENANCE = {
    "solar_motion": ("provenance.json", "settings.yaml"),
    **{name: (f"{name}_provenance.json", f"{name}_settings.yaml") for name in CELL_QUESTIONS},
}


def file_of(kind: str, analysis: str = "") -> str:
    files = FILES | ELLIPSOID_FILES | ANSWER_FILES["populations"] | ANSWER_FILES["moving_groups"]
    return files[kind].format(*ANALYSES.get(analysis, ()))


def table_file(analysis: str) -> str:
    """Where an analysis keeps its table of bins.

    Parameters
    ----------
    analysis
        Its name, such as "baseline" or "corrected".

    Returns
    -------
    str
        Its path in a results folder.
    """
    return file_of("table", analysis)


def motion_file(analysis: str) -> str:
    """Where an analysis keeps its solar motion.

    Parameters
    ----------
    analysis
        Its name, such as "baseline" or "corrected".

    Returns
    -------
    str
        Its path in a results folder.
    """
    return file_of("motion", analysis)


def table_name(kind: str, analysis: str) -> str:
    """The name of an analysis's table of this ``kind``: "parameters" or "covariances"."""
    return kind if analysis == "baseline" else f"{kind}_{analysis}"


def csv_file(kind: str, analysis: str) -> str:
    """Where an analysis publishes a table.

    Parameters
    ----------
    kind
        "parameters" or "covariances".
    analysis
        Its name, such as "baseline" or "corrected".

    Returns
    -------
    str
        Its path in a results folder.
    """
    return f"tables/{table_name(kind, analysis)}.csv"


def work_folder(question: str) -> str:
    """The folder of a question's intermediate files. Each question reads the catalog for itself."""
    return "work" if question == "solar_motion" else f"work/{question}"


def question_of(path: str) -> str:
    """The question to which a result file, or a figure's name, belongs."""
    return next((name for name in CELL_QUESTIONS if name in path), "solar_motion")
