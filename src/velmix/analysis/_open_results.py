"""`open_results`."""

from os import PathLike
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from velmix._folder.findings import Findings, as_findings
from velmix._folder.layout import (
    ELLIPSOID_FILES,
    FILES,
    PROVENANCE,
    SHORT_LSR,
    csv_file,
    question_of,
    table_name,
)
from velmix._folder.reading import made_differently, read
from velmix.analysis._answers import Answer
from velmix.analysis._ellipsoid_results import Ellipsoids
from velmix.analysis._results import Results
from velmix.analysis._running import issue_warnings
from velmix.kinematics import ANALYSES, motions_in, restore_table
from velmix.plots import DECLARED_FIGURES, FIGURES
from velmix.settings import CELL_QUESTIONS, Settings

_FORMAT_VERSION = 1


def open_results(folder: str | PathLike[str]) -> Results | Ellipsoids | Answer:
    """The results of a finished run of the workflow, of this release or an earlier one.

    Parameters
    ----------
    folder
        Such as "results/hip2". Its work/ may have been deleted: only the figures of single stars
        need it.

    Returns
    -------
    Results
        As from `analyze`; or if that was not run there, from the first of `ellipsoids`,
        `populations` and `moving_groups` that was. It has the others as attributes of those names.

    Raises
    ------
    ValueError
        If the folder holds no finished run, or a file is damaged or is from a later release.

    Warns
    -----
    AnalysisWarning
        Once for each of the run's warnings, and if its files were not all made with the same
        settings.
    """
    place = Path(folder).expanduser()
    outdated = sorted({*made_differently(place), *_of_another_catalog(place)})
    found: dict[str, Any] = {}
    for question in ("solar_motion", *CELL_QUESTIONS):
        own = [name for name in outdated if question_of(name) == question]
        if question == "solar_motion" and (place / csv_file("parameters", "baseline")).is_file():
            found[question] = Results(*_open_solar_motion(place, own), own)
        elif question != "solar_motion" and (place / f"{question}.json").is_file():
            found[question] = _open_cells(place, question, own)
    if not found:
        raise ValueError(
            f"{place} holds no finished run: it has no tables/parameters.csv, ellipsoids.json, "
            "populations.json or moving_groups.json. Name a folder like results/hip2, or finish "
            "the run"
        )
    first, *others = found.values()
    for each in found.values():
        each._neighbors = found
        issue_warnings(each.warnings)
    for other in others if isinstance(first, Results) else ():
        first.tables |= other.tables
        first.figures += [name for name in other.figures if name in DECLARED_FIGURES]
    return first


def _of_another_catalog(place: Path) -> list[str]:
    """The records of the questions whose catalog was not that of the latest run."""
    paths = [place / name for name, _ in PROVENANCE.values() if (place / name).exists()]
    paths.sort(key=lambda path: path.stat().st_mtime)
    sums = [_read(path).get("inputs", {}).get("catalog", {}).get("sha256") for path in paths]
    return [path.name for path, own in zip(paths, sums, strict=True) if own != sums[-1]]


def _open_solar_motion(place: Path, outdated: list[str]) -> tuple[Findings, Settings]:
    drawn = {name for inputs in FIGURES.values() for name in inputs.values()}
    paths = {*place.glob("*.json"), *place.glob("tables/*.csv"), *place.glob("sample/*.csv")}
    paths |= {place / name for name in drawn if (place / name).exists()}
    names = sorted(path.relative_to(place).as_posix() for path in paths)
    products = {name: _read(place / name) for name in names if question_of(name) == "solar_motion"}
    lacking = FILES["lsr"] not in products or FILES["lsr"] in outdated
    if lacking and (place / SHORT_LSR).exists() and SHORT_LSR not in outdated:
        products[FILES["lsr"]] = _read(place / SHORT_LSR)
    settings = products.get("provenance.json", {}).get("settings", {})
    products.setdefault(FILES["sample"], _restored_sample(as_findings(products), settings))
    return _restored(as_findings(products)), settings


def _open_cells(place: Path, question: str, outdated: list[str]) -> Ellipsoids | Answer:
    names = (f"tables/{question}.csv", f"sample/{question}_selection.csv", f"{question}.json")
    table, selection, record = (_read(place / name) for name in names)
    table = table.assign(**record["labels"])  # CSV has no types, and would read 007 as a number
    provenance = place / PROVENANCE[question][0]
    settings = _read(provenance)["settings"] if provenance.exists() else {}
    if question == "ellipsoids":
        members = place / ELLIPSOID_FILES["members"]
        return Ellipsoids(table, record, selection, settings, members, outdated=outdated)
    members = place / f"tables/{question}_members.csv"
    return Answer(question, table, record, selection, settings, members, outdated=outdated)


def _read(path: Path) -> Any:
    try:
        content = read(path)
    except FileNotFoundError:
        raise ValueError(f"{path} is missing. Run the workflow again") from None
    except (ValueError, EOFError, BadZipFile) as error:
        raise ValueError(f"{path} is damaged ({error}). Delete it, and run again") from None
    version = content.get("format_version", 1) if isinstance(content, dict) else 1
    if version != _FORMAT_VERSION:
        raise ValueError(f"{path} has format version {version}: upgrade velmix to read it")
    return content


def _restored_sample(found: Findings, settings: Settings) -> dict[str, Any]:
    """The sample's description, as far as the published files tell it. For a deleted work/."""
    parameters = found.published["parameters"]
    return {
        "n_stars": int(parameters.n_stars.sum()),
        "bins": {"bin": parameters.bin.tolist()},
        "color_system": None,
        "archived": settings.get("catalog") == "hogg2005",
        "bin_by": next(c[:-4] for c in parameters.columns[::-1] if c.endswith("_min")),
        "notices": found.lsr.get("notices", []) if found.lsr else [],
    }


def _restored(found: Findings) -> Findings:
    """Rebuild any intermediate tables that were deleted, from the published ones."""
    for name in ANALYSES.keys() - found.table.keys():
        parts = [found.published.get(table_name(k, name)) for k in ("parameters", "covariances")]
        columns = [{key: np.asarray(p[key]) for key in p} for p in parts if p is not None]
        if len(columns) == len(parts):
            found.table[name] = restore_table(*columns)
    for name, motion in motions_in(found.lsr).items():
        found.motion.setdefault(name, {**motion, "warnings": [], "warning_codes": []})
    return found
