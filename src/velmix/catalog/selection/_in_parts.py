"""A catalog in parts, cut group by group so that only the stars that may be selected are joined."""

import copy
import json
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from velmix._basics.arrays import Column
from velmix._basics.diagnostics import diagnostics_in
from velmix.catalog._ledger import new_ledger, rows_left
from velmix.catalog._read import finish, finish_parts, open_stars, read_parts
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
    Parts,
    Settings,
    group_parts,
    is_in_parts,
    list_parts,
)

Group = tuple[pd.DataFrame, pd.DataFrame]  # some parts' rows, and their ledger
_SPARED = 2000  # rows of a group stay whatever the cuts say, for the color-magnitude diagram


def read_group(paths: list[str], settings: Settings) -> Group:
    """Read some parts of a catalog, for `join_groups`.

    If they have more rows than Hipparcos, they cannot be from it. Then it is known which cuts
    apply, and those that judge each row by itself are made at once, to save memory.
    """
    if (raw := read_parts(paths, Request.of(settings))) is None:
        return pd.DataFrame(), new_ledger(None, 0)
    if settings["parallax_offset"] not in ("auto", LINDEGREN):
        raw.arrays = {key: raw.arrays[key] for key in raw.arrays if key not in ZERO_POINT_INPUTS}
    if (count := len(raw.arrays["ra"])) > NO_HIPPARCOS:
        blank_commonplace(raw)
        own = {key: copy.copy(value) for key, value in vars(raw).items()}
        spared = np.arange(count) % (count // _SPARED) == 0
        flow = cut_early(finish(RawTable(**own), lean=True), ~spared, settings)
        raw = raw.after_cuts(flow.names, flow.taken_by)
    return raw.to_frame(), raw.ledger


def join_groups(groups: Iterable[Group], catalog: Parts) -> Stars:
    """Join the results of `read_group`. The rows come in the order of `list_parts`."""
    raw = join_parts(RawTable.from_frame(*group) for group in groups if len(group[1]))
    if raw is not None:
        _put_in_order(raw, list_parts(catalog))
    return finish_parts(raw, catalog, lean=True)


def _put_in_order(raw: RawTable, paths: list[str]) -> None:
    """Move each part's rows to its place among the ``paths``, one column at a time."""
    numbers = {path: number for number, path in enumerate(raw.sizes)}
    order = [numbers[path] for path in paths if path in numbers]
    ends = np.cumsum(list(raw.sizes.values()))[:-1]
    ends_of_left = np.searchsorted(rows_left(raw.ledger), ends)

    def moved(values: Column, ends: Column, out: Column | None = None) -> Column:
        parts = np.split(values, ends)
        return np.concatenate([parts[number] for number in order], out=out)

    spare = None  # each column goes into the memory of the one before, since new memory is slow
    for key, values in raw.arrays.items():
        raw.arrays[key], spare = moved(values, ends_of_left, spare), values
    if raw.ids is not None:
        raw.ids = raw.ids[moved(np.arange(len(raw.ids)), ends_of_left)]
    raw.ledger = raw.ledger.take(moved(np.arange(len(raw.ledger)), ends)).reset_index(drop=True)


def load_catalog(catalog: object, settings: Settings, progress: bool = True) -> Stars:
    """`open_stars`, except that "gaia" is fetched, and parts are read in groups."""
    if isinstance(catalog, str) and catalog == GAIA:
        stars = load_fetched(folder := fetch_gaia(settings, progress=progress), settings)
        return stars.noting(f"They are kept in {folder}.")
    if (isinstance(catalog, str) and catalog in NAMED_CATALOGS) or not is_in_parts(catalog):
        return open_stars(catalog, settings)
    groups = group_parts(list_parts(catalog)).values()
    return join_groups((read_group(paths, settings) for paths in groups), catalog)


def load_fetched(folder: Path, settings: Settings) -> Stars:
    """The parts from `fetch_gaia`, with what their record has to say."""
    stars, record = load_catalog(folder, settings), json.loads((folder / FETCHED).read_bytes())
    origin = "{rows:,} stars were fetched from {table} at {service} on {date:.10}.".format(**record)
    warnings = (*stars.warnings, *diagnostics_in(record))
    stars = replace(stars, origin=replace(stars.origin, fetched=True), warnings=warnings)
    return stars.noting(*record["notices"], origin)
