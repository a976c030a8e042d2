"""`select_stars`: a catalog -> the stars that are fitted, and what became of the rest."""

from typing import Any

import numpy as np
import pandas as pd

from velmix._basics.arrays import Table
from velmix.catalog._names import FIELDS
from velmix.catalog._read import open_catalog
from velmix.catalog.columns._placeholders import FILLED, fill_values
from velmix.catalog.columns._raw import COLUMNS
from velmix.catalog.columns._standardize import is_standard
from velmix.catalog.selection._cuts import absolute_magnitudes, apply_cuts, in_blocks, overwrite
from velmix.catalog.selection._main_sequence import color_marks
from velmix.catalog.selection._zero_point import less_offset
from velmix.settings import Settings, resolve


def select_stars(catalog: pd.DataFrame, /, **settings: Any) -> pd.DataFrame:
    """The stars that pass the cuts.

    Parameters
    ----------
    catalog
        From `read_catalog`. Any other table is read first.
    **settings
        As in config.yaml. These matter here: ``cuts``, ``ids``, ``min_parallax_snr``,
        ``max_ruwe``, ``survey``, ``color_system``, ``parallax_offset``; and ``bins`` and
        ``bin_by``, since a star needs a value to be binned by.

    Returns
    -------
    Those rows of ``catalog``, indexed by their place in it. ``attrs`` gains ``cuts`` (the name of
    each, and the stars that it removed and left) and more ``notices``.
    """
    checked = resolve(settings)
    if not (isinstance(catalog, pd.DataFrame) and is_standard(catalog)):
        catalog = open_catalog(catalog, checked)
    return _select(catalog.reset_index(drop=True), checked)


def take_stars(tables: list[pd.DataFrame], settings: Settings) -> tuple[pd.DataFrame, Table, Table]:
    """`select_stars` and `describe_selection` of the one table in ``tables``, which is taken out.

    If nothing else holds it, each of its columns is freed as soon as that of the stars is made.
    """
    photometry = _photometry(tables[0])
    stars = _select(tables.pop().reset_index(drop=True), resolve(settings))
    return stars, *_describe(photometry, stars)


def _select(catalog: pd.DataFrame, checked: Settings) -> pd.DataFrame:
    """``catalog`` is a frame of its own, and is emptied."""
    if not catalog.attrs.get("archived"):  # its user may have filled gaps since it was read
        for key in (key for key in FILLED if key in COLUMNS):
            values = catalog[key].to_numpy(float)
            rows, notices = fill_values(key, key, values, catalog.dec.to_numpy())
            if notices:
                overwrite(catalog, key, rows, np.nan)
                catalog.attrs["notices"] = [*catalog.attrs["notices"], *notices]
    catalog = less_offset(catalog, checked["parallax_offset"])
    flow = apply_cuts(catalog, checked)
    attrs, by, places = catalog.attrs, checked["bin_by"], np.flatnonzero(flow.kept)
    columns = {key: _taken(catalog.pop(key), places) for key in list(catalog.columns)}
    stars = pd.DataFrame(columns, pd.Index(places, copy=False), copy=False)
    unit = FIELDS[by].unit if by in COLUMNS and by in FIELDS else attrs["units"].get(by, "")
    stars.attrs = attrs | {
        "earlier_cuts": {},
        "color_system": flow.color_system,
        "marks": color_marks(flow.color_system),
        "notices": list(dict.fromkeys(flow.notices)),
        "cuts": flow.rows,
        "bin_unit": unit,
    }
    return stars


def _taken(column: pd.Series, places: Any) -> Any:
    if column.dtype == float and column.to_numpy().strides == (0,):  # it takes no memory
        return column.to_numpy()[: len(places)]
    return column.array.take(places) if column.dtype.kind not in "f" else column.to_numpy()[places]


def describe_selection(catalog: pd.DataFrame, stars: pd.DataFrame) -> tuple[Table, Table]:
    """The columns of selection.csv; and those of the color-magnitude diagram, for every row."""
    return _describe(_photometry(catalog), stars)


def _photometry(catalog: pd.DataFrame) -> Table:
    return {
        "color": catalog.color.to_numpy(),
        "absolute_magnitude": in_blocks(absolute_magnitudes, catalog),
        "thinned": np.array(bool(catalog.attrs.get("earlier_cuts"))),
    }


def _describe(photometry: Table, stars: pd.DataFrame) -> tuple[Table, Table]:
    names, removed, remaining = map(np.array, zip(*stars.attrs["cuts"], strict=True))
    kept = np.zeros(len(photometry["color"]), dtype=bool)
    kept[stars.index] = True
    shown = photometry | {"kept": kept, "color_system": np.array(stars.attrs["color_system"])}
    return {"cut": names, "removed": removed, "remaining": remaining}, shown
