"""`open_results`."""

from os import PathLike
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from velmix.analysis._results import Results, issue_warnings
from velmix.kinematics import ANALYSES, restore_table
from velmix.workflow import FIGURES, csv_file, made_differently, motion_file, read, table_file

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
    if not (place / "tables/parameters.csv").is_file():
        raise ValueError(
            f"{place} holds no finished run: it has no tables/parameters.csv. Name a folder like "
            "results/hip2, or finish the run"
        )
    drawn = {name for inputs in FIGURES.values() for name in inputs.values()}
    paths = {*place.glob("*.json"), *place.glob("tables/*.csv"), *place.glob("sample/*.csv")}
    paths |= {place / name for name in drawn if (place / name).exists()}
    products = {path.relative_to(place).as_posix(): _read(path) for path in sorted(paths)}
    _restore_work(products)
    settings = products.get("provenance.json", {}).get("settings", {})
    return issue_warnings(Results(products, settings, made_differently(place)))


def _read(path: Path) -> Any:
    try:
        content = read(path)
    except (ValueError, EOFError, BadZipFile) as error:
        raise ValueError(f"{path} is damaged ({error}). Delete it, and run again") from None
    version = content.get("format_version", 1) if isinstance(content, dict) else 1
    if version != _FORMAT_VERSION:
        raise ValueError(f"{path} has format version {version}: upgrade velmix to read it")
    return content


def _restore_work(products: dict[str, Any]) -> None:
    """Stand in for the intermediate files that are gone, from the published ones."""
    lsr, parameters = products.get("lsr.json", {}), products["tables/parameters.csv"]
    products.setdefault(
        "work/sample.json",
        {
            "n_stars": int(parameters.n_stars.sum()),
            "bins": {"bin": parameters.bin.tolist()},
            "color_system": None,
            "bin_by": next(c[:-4] for c in parameters.columns[::-1] if c.endswith("_min")),
            "notices": lsr.get("notices", []),
        },
    )
    for name in ANALYSES:
        tables = [products.get(csv_file(kind, name)) for kind in ("parameters", "covariances")]
        if table_file(name) not in products and all(table is not None for table in tables):
            products[table_file(name)] = restore_table(*map(_columns, tables))
        if name in lsr:
            products.setdefault(motion_file(name), lsr[name])


def _columns(table: Any) -> dict[str, Any]:
    return {name: np.asarray(column) for name, column in table.items()}
