"""`read_catalog`: any supported file -> our columns, in our units."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from astropy.table import Table

from velmix.catalog._cells import NumberParser, as_text, parse_ids
from velmix.catalog._columns import (
    FIELDS,
    find_column,
    match_columns,
    simplified,
    split_unit,
    unit_factor,
)
from velmix.catalog._hipparcos import HIP2, WEIGHTS, hip2_correlations
from velmix.catalog._hogg2005 import archived_stars, read_archive
from velmix.catalog._named import is_archive, locate
from velmix.catalog._open import open_source
from velmix.catalog._source import Source, require_rows
from velmix.catalog._standardize import COLUMNS, KEPT, RawTable, is_standard, standardize
from velmix.catalog._table import open_table
from velmix.settings import Settings


def read_catalog(
    path: str | PathLike[str] | pd.DataFrame | Table,
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    keep: Iterable[str] = (),
) -> pd.DataFrame:
    """Read a catalog of stars, recognizing its format by content. No cut is applied.

    Parameters
    ----------
    path
        Delimited text, ECSV, VOTable, FITS, Parquet, hip2.dat or hip_main.dat; compressed or not.
        Or a DataFrame or an astropy Table, whose units and masks are honored. Or "hip2" or
        "hogg2005", unless a file has that name.
    columns
        Our name -> the file's name, where it is not a Gaia or VizieR one. "none" ignores a column.
    units
        Our name -> the unit of the file's column, where it is not ours and not declared.
    keep
        Other numeric columns of the file to keep under these names, such as one for ``bin_by``.

    Returns
    -------
    One row per row of the file, with NaN where it has no value: ``id``; ``ra``, ``dec`` (deg);
    ``parallax``, ``ra_error``, ``dec_error`` (mas); ``pmra`` (with cos dec), ``pmdec`` (mas/yr);
    ``radial_velocity`` (km/s); ``*_error`` for the parallax and the three motions;
    ``parallax_pmra_corr``, ``parallax_pmdec_corr``, ``pmra_pmdec_corr``; ``color``,
    ``magnitude``, ``ruwe``; and ``single`` (Hipparcos: 1 or 0). ``attrs`` has ``format``,
    ``columns`` and ``units`` (as in the file), ``color_system``, ``hipparcos`` and ``notices``.

    Raises
    ------
    ValueError
        If the file is absent, damaged or ambiguous. The message names the place and the remedy.
    """
    columns, units = dict(columns or {}), dict(units or {})
    for setting, keys in (("columns", columns), ("units", units)):
        if unknown := sorted(set(keys) - set(FIELDS)):
            raise ValueError(f"{setting} has the key {unknown[0]!r}. Use: {', '.join(FIELDS)}")
    keep = [
        name for name in ([keep] if isinstance(keep, str) else keep) if name not in ("id", *COLUMNS)
    ]
    if isinstance(path, pd.DataFrame) and is_standard(path) and not (columns or units):
        return path
    in_memory = isinstance(path, pd.DataFrame | Table)
    file = None if in_memory else _locate(path)
    try:
        if file is None:
            return standardize(_read_columns(open_table(path), columns, units, keep))
        if is_archive(file):
            return archived_stars(read_archive(file))
        with open_source(file, columns) as source:
            return standardize(_read_columns(source, columns, units, keep))
    except ValueError as error:
        raise ValueError(f"cannot read {file or 'the table'}: {error}") from None


def open_catalog(catalog: Any, settings: Settings) -> pd.DataFrame:
    """`read_catalog`, as the settings ``columns``, ``units`` and ``bin_by`` direct.

    Here the names hip2 and hogg2005 outrank files that are called so.
    """
    source = locate(catalog) if isinstance(catalog, str) else catalog
    keep = [settings["bin_by"]]
    return read_catalog(source, columns=settings["columns"], units=settings["units"], keep=keep)


def _locate(path: Any) -> Path:
    if not isinstance(path, str | PathLike):
        raise ValueError(
            "a catalog is a path, 'hip2', a DataFrame or an astropy Table, and not a "
            f"{type(path).__name__}. Convert it to one of those"
        )
    return Path(path) if Path(path).is_file() else locate(path)


def _read_columns(
    source: Source, mapping: dict[str, str], units: dict[str, str], keep: list[str]
) -> RawTable:
    found = match_columns(source.names, mapping)
    names = {key: source.names[i] for key, i in found.items()}
    declared = {
        key: (units.get(key) or source.units[i] or split_unit(names[key])[1]).strip()
        for key, i in found.items()
    }
    notices = _assume_error_units(names, declared)
    factors = {key: unit_factor(key, names[key], unit) for key, unit in declared.items()}
    for name in keep:
        found[KEPT + name] = i = find_column(name, source.names)
        names[KEPT + name] = source.names[i]
        declared[KEPT + name] = source.units[i] or split_unit(source.names[i])[1]
    if source.format == HIP2:
        found |= {name: source.names.index(name) for name in WEIGHTS}

    parser, count = NumberParser(source.place), 0
    parts: dict[str, list[Any]] = {}
    ids: list[str] = []
    for block in source.blocks(list(found.values())):
        count += len(block.places)
        require_rows(count)
        values = {}
        for (key, i), cells in zip(found.items(), block.cells, strict=True):
            if key == "id":
                ids += as_text(cells)
            elif key == "multiplicity_flag":
                values[key] = np.array([bool(flag) for flag in as_text(cells)], dtype=float)
            else:
                values[key] = parser.parse(key, source.names[i], cells, block) * factors.get(key, 1)
        if source.format == HIP2:
            values |= hip2_correlations(values)
        for key, array in (*values.items(), ("place", np.array(block.places))):
            if key not in WEIGHTS:
                parts.setdefault(key, []).append(array)
    if not count:
        raise ValueError("it has no rows. Check that the query returned stars")
    parser.finish()

    arrays = {key: np.concatenate(parts.pop(key)) for key in list(parts)}
    if "ra" in parser.sexagesimal and not declared["ra"]:
        arrays["ra"] *= 15
        declared["ra"] = "h:m:s"
    if simplified(names["ra"]) == "rarad" and not declared["ra"] and not (arrays["ra"] > 7).any():
        for key in ("ra", "dec"):  # VizieR serves this column in degrees, under the same name
            arrays[key], declared[key] = np.degrees(arrays[key]), "rad"
    return RawTable(
        format=source.format,
        arrays=arrays,
        ids=parse_ids(ids) if ids else None,
        names=names,
        units=declared,
        place=source.place,
        notices=source.notices + notices,
        mapped=frozenset(mapping),
    )


def _assume_error_units(names: Mapping[str, str], declared: dict[str, str]) -> list[str]:
    """An error without a unit has that of its value, and the other way round."""
    notices = []
    for key in ("parallax", "pmra", "pmdec", "radial_velocity"):
        for known, other in ((key, f"{key}_error"), (f"{key}_error", key)):
            if declared.get(known) and declared.get(other) == "":
                declared[other] = declared[known]
                if unit_factor(known, names[known], declared[known]) != 1:
                    notices.append(f"{names[other]} is taken to be in {declared[known]} too.")
    return notices
