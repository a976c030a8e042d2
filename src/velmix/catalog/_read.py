"""`read_catalog`: any supported file -> our columns, in our units."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from astropy.table import Table

from velmix.catalog._hogg2005 import archived_stars, read_archive
from velmix.catalog._named_catalogs import is_archive, locate
from velmix.catalog._names import FIELDS
from velmix.catalog.columns._convert import convert
from velmix.catalog.columns._raw import COLUMNS
from velmix.catalog.columns._standardize import is_standard, standardize
from velmix.catalog.formats._in_memory import open_table
from velmix.catalog.formats._recognize import open_source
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
        Delimited text, ECSV, VOTable, FITS, Parquet, IPAC, CDS or MRT, the Gaia archive's JSON,
        hip2.dat or hip_main.dat; compressed or not. Or a DataFrame or an astropy Table, whose units
        and masks are honored. Or "hip2" or "hogg2005", unless a file has that name.
    columns
        Our name -> the file's name, where it is not a well-known one. "none" ignores a column.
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
    ``magnitude``, ``ruwe``; and ``single`` (Hipparcos: 1 or 0). A file with Hp and V also gives
    ``v_magnitude``. ``attrs`` has ``format``,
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
            return standardize(convert(open_table(path), columns, units, keep))
        if is_archive(file):
            return archived_stars(read_archive(file))
        with open_source(file, columns) as source:
            return standardize(convert(source, columns, units, keep))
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
