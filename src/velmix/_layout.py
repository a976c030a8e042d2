"""Where each result is in a results folder. The rules and `open_results` both go by this."""

from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from velmix._analyses import ANALYSES
from velmix._figures import DECLARED
from velmix._records import Findings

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


def as_findings(files: Findings | Mapping[str, Any]) -> Findings:
    """From the contents of a folder's files, by their paths."""
    if isinstance(files, Findings):
        return files
    found: dict[str, Any] = {kind: files.get(path) for kind, path in FILES.items()}
    for kind in ("table", "motion"):
        found[kind] = {a: files[file_of(kind, a)] for a in ANALYSES if file_of(kind, a) in files}
    tables = {PurePosixPath(path).stem: files[path] for path in files if path.endswith(".csv")}
    return Findings(**found, published=tables)


# What each figure is drawn from, and which need several bins.
FIGURES = {
    name: {kind: file_of(kind, figure.analysis) for kind in figure.inputs.split()}
    for name, figure in DECLARED.items()
}
BINNED_FIGURES = tuple(name for name, figure in DECLARED.items() if figure.binned)

FETCHED = "_fetched.json"  # among the parts of the catalog `gaia`: where and when they are from
GAIA_PARTS = "work/gaia"
