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
ELLIPSOID_FILES = {
    "cells": "tables/ellipsoids.csv",
    "cells_selection": "sample/ellipsoids_selection.csv",
    "ellipsoids": "ellipsoids.json",
    "members": "work/ellipsoids/members.npz",
}
# The record of each question's run, and its settings as a file for --configfile.
PROVENANCE = {
    "solar_motion": ("provenance.json", "settings.yaml"),
    "ellipsoids": ("ellipsoids_provenance.json", "ellipsoids_settings.yaml"),
}


def file_of(kind: str, analysis: str = "") -> str:
    return (FILES | ELLIPSOID_FILES)[kind].format(*ANALYSES.get(analysis, ()))


def table_file(analysis: str) -> str:
    return file_of("table", analysis)


def motion_file(analysis: str) -> str:
    return file_of("motion", analysis)


def table_name(kind: str, analysis: str) -> str:
    """``kind`` is "parameters" or "covariances"."""
    return kind if analysis == "baseline" else f"{kind}_{analysis}"


def csv_file(kind: str, analysis: str) -> str:
    return f"tables/{table_name(kind, analysis)}.csv"


def work_folder(question: str) -> str:
    """Each question reads the catalog for itself, with the columns that it needs."""
    return "work" if question == "solar_motion" else f"work/{question}"


def question_of(path: str) -> str:
    """Whose file it is."""
    return "ellipsoids" if "ellipsoids" in path else "solar_motion"
