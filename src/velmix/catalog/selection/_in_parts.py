"""A catalog in parts, cut group by group so that only the stars that may be selected are joined."""

import copy
import json
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from velmix._basics.doubts import doubts_in
from velmix.catalog._read import finish, open_stars, read_parts
from velmix.catalog._stars import Stars
from velmix.catalog.archive._download import fetch_gaia
from velmix.catalog.columns._joining import join_parts
from velmix.catalog.columns._placeholders import blank_commonplace
from velmix.catalog.columns._raw import ZERO_POINT_INPUTS, RawTable, Request
from velmix.catalog.columns._survey import NO_HIPPARCOS
from velmix.catalog.selection._cuts import cut_early
from velmix.settings import (
    FETCHED,
    GAIA,
    LINDEGREN,
    NAMED_CATALOGS,
    Settings,
    group_parts,
    is_in_parts,
    list_parts,
)

_SPARED = 2000  # rows of a group stay whatever the cuts say, for the color-magnitude diagram


def read_group(paths: list[str], settings: Settings) -> pd.DataFrame:
    """Some parts, for `join_groups`. If they are too many rows to be Hipparcos's, the cuts of
    each row are known already, and are made."""
    raw = read_parts(paths, Request.of(settings))
    if raw is None:
        return pd.DataFrame()
    if settings["parallax_offset"] != LINDEGREN:
        raw.arrays = {key: raw.arrays[key] for key in raw.arrays if key not in ZERO_POINT_INPUTS}
    if (count := len(raw.arrays["ra"])) > NO_HIPPARCOS:
        blank_commonplace(raw)
        own = {key: copy.copy(value) for key, value in vars(raw).items()}
        spared = np.arange(count) % (count // _SPARED) == 0
        kept, cut = cut_early(finish(RawTable(**own), lean=True), ~spared, settings)
        arrays = {key: values[kept | spared] for key, values in raw.arrays.items()}
        ids = None if raw.ids is None else raw.ids[kept | spared]
        raw = replace(raw, arrays=arrays, ids=ids, cut=cut)
    return raw.to_frame()


def join_groups(groups: Iterable[pd.DataFrame]) -> Stars:
    """The stars for `select`, whose counts then include the rows that are gone."""
    return finish(join_parts(RawTable.from_frame(g) for g in groups if len(g)), lean=True)


def load_catalog(catalog: Any, settings: Settings, progress: bool = True) -> Stars:
    """`open_stars`; but one in parts is read as the workflow reads it."""
    if isinstance(catalog, str) and catalog == GAIA:
        stars = load_fetched(folder := fetch_gaia(settings, progress=progress), settings)
        return stars.noting(f"They are kept in {folder}.")
    if (isinstance(catalog, str) and catalog in NAMED_CATALOGS) or not is_in_parts(catalog):
        return open_stars(catalog, settings)
    groups = group_parts(list_parts(catalog)).values()
    return join_groups(read_group(paths, settings) for paths in groups)


def load_fetched(folder: Path, settings: Settings) -> Stars:
    """The parts from `fetch_gaia`, with what their record has to say."""
    stars, record = load_catalog(folder, settings), json.loads((folder / FETCHED).read_bytes())
    origin = "{rows:,} stars were fetched from {table} at {service} on {date:.10}.".format(**record)
    warnings = (*stars.warnings, *doubts_in(record))
    stars = replace(stars, origin=replace(stars.origin, fetched=True), warnings=warnings)
    return stars.noting(*record["notices"], origin)
