"""`open_results`."""

from os import PathLike
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from velmix._folder.findings import Findings, as_findings
from velmix._folder.layout import FILES, csv_file, table_name
from velmix._folder.reading import made_differently, read
from velmix.analysis._results import Results, issue_warnings
from velmix.kinematics import ANALYSES, motions_in, restore_table
from velmix.plots import FIGURES

_FORMAT_VERSION = 1


def open_results(folder: str | PathLike[str]) -> Results:
    """The results of a finished run of the workflow, of this release or an earlier one.

    Parameters
    ----------
    folder
        Such as "results/hip2". Its work/ may have been deleted: only the figures of single stars
        need it.

    Warns
    -----
    AnalysisWarning
        Once for each of the run's warnings, and if its files were not all made with the same
        settings.
    """
    place = Path(folder).expanduser()
    if not (place / csv_file("parameters", "baseline")).is_file():
        raise ValueError(
            f"{place} holds no finished run: it has no tables/parameters.csv. Name a folder like "
            "results/hip2, or finish the run"
        )
    drawn = {name for inputs in FIGURES.values() for name in inputs.values()}
    paths = {*place.glob("*.json"), *place.glob("tables/*.csv"), *place.glob("sample/*.csv")}
    paths |= {place / name for name in drawn if (place / name).exists()}
    products = {path.relative_to(place).as_posix(): _read(path) for path in sorted(paths)}
    products.setdefault(FILES["sample"], _restored_sample(as_findings(products)))
    settings = products.get("provenance.json", {}).get("settings", {})
    found = _restored(as_findings(products))
    return issue_warnings(Results(found, settings, made_differently(place)))


def _read(path: Path) -> Any:
    try:
        content = read(path)
    except (ValueError, EOFError, BadZipFile) as error:
        raise ValueError(f"{path} is damaged ({error}). Delete it, and run again") from None
    version = content.get("format_version", 1) if isinstance(content, dict) else 1
    if version != _FORMAT_VERSION:
        raise ValueError(f"{path} has format version {version}: upgrade velmix to read it")
    return content


def _restored_sample(found: Findings) -> dict[str, Any]:
    """As much of the description as the published files tell."""
    parameters = found.published["parameters"]
    return {
        "n_stars": int(parameters.n_stars.sum()),
        "bins": {"bin": parameters.bin.tolist()},
        "color_system": None,
        "bin_by": next(c[:-4] for c in parameters.columns[::-1] if c.endswith("_min")),
        "notices": found.lsr.get("notices", []) if found.lsr else [],
    }


def _restored(found: Findings) -> Findings:
    """With stand-ins for the intermediate files that are gone, from the published ones."""
    for name in ANALYSES.keys() - found.table.keys():
        parts = [found.published.get(table_name(k, name)) for k in ("parameters", "covariances")]
        columns = [{key: np.asarray(p[key]) for key in p} for p in parts if p is not None]
        if len(columns) == len(parts):
            found.table[name] = restore_table(*columns)
    for name, motion in motions_in(found.lsr).items():
        found.motion.setdefault(name, {**motion, "warnings": [], "warning_codes": []})
    return found
