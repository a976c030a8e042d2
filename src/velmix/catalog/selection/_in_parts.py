"""A catalog in parts, cut group by group so that only the stars that may be selected are joined."""

import copy
import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from velmix._basics.arrays import Array
from velmix._basics.diagnostics import diagnostics_in
from velmix.catalog._read import finish, finish_parts, open_stars, read_parts
from velmix.catalog._stars import INPUT_ROW, Stars
from velmix.catalog.archive._download import fetch_gaia
from velmix.catalog.columns._joining import join_parts
from velmix.catalog.columns._placeholders import blank_commonplace
from velmix.catalog.columns._raw import KEPT, ZERO_POINT_INPUTS, RawTable, Request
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

_SPARED = 2000  # rows of a group stay whatever the cuts say, for the color-magnitude diagram


def read_group(paths: list[str], settings: Settings) -> pd.DataFrame:
    """Read some parts of a catalog, for `join_groups`.

    If they have more rows than Hipparcos, they cannot be from it. Then it is known which cuts
    apply, and those that judge each row by itself are made at once, to save memory.
    """
    request = Request.of(settings)
    if (raw := read_parts(paths, request)) is None:
        return pd.DataFrame()
    if request.input_rows:
        raw.arrays[KEPT + INPUT_ROW] = np.arange(len(raw.arrays["ra"]), dtype=float)
    if settings["parallax_offset"] not in ("auto", LINDEGREN):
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


def join_groups(groups: Iterable[pd.DataFrame], catalog: Parts) -> Stars:
    """Join the results of `read_group`, with the counts of the rows that it has cut."""
    held: list[tuple[int, dict[str, int]]] = []  # each group's rows, and the sizes of its parts

    def tables() -> Iterator[RawTable]:
        for group in filter(len, groups):
            held.append((len(group), group.attrs["sizes"]))
            yield RawTable.from_frame(group)

    raw = join_parts(tables())
    if raw is not None and KEPT + INPUT_ROW in raw.arrays:
        _number_across_groups(raw.arrays[KEPT + INPUT_ROW], held)
    return finish_parts(raw, catalog, lean=True)


def _number_across_groups(rows: Array, groups: list[tuple[int, dict[str, int]]]) -> None:
    """Turn each row's place in its group into its place among all parts, sorted by path."""
    sizes = dict(sorted(part for _, parts in groups for part in parts.items()))
    starts, first = dict(zip(sizes, np.cumsum([0, *sizes.values()]), strict=False)), 0
    for count, parts in groups:
        own, in_group = rows[first : first + count], np.cumsum([0, *parts.values()])[:-1]
        moves = np.array([starts[path] for path in parts]) - in_group
        own += moves[np.searchsorted(in_group, own, "right") - 1]
        first += count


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
