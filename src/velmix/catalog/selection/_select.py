"""`select_stars`: a catalog -> the stars that are fitted, and what became of the rest."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from velmix._basics.arrays import Column, Indices, Table
from velmix.catalog._ledger import EMPTY_ROW, after_cuts, counts_by_cut, new_ledger
from velmix.catalog._read import is_unchanged, open_stars
from velmix.catalog._stars import COLUMNS, Cut, Stars
from velmix.catalog.columns._assumed_errors import with_assumed_errors
from velmix.catalog.columns._placeholders import FILLED, fill_values
from velmix.catalog.selection._cuts import absolute_magnitudes, apply_cuts, in_blocks, overwrite
from velmix.catalog.selection._slips import undo_slips
from velmix.catalog.selection._unused import unused_in_selection
from velmix.catalog.selection._zero_point import less_offset
from velmix.settings import Settings, no_effect, resolve


def select_stars(catalog: pd.DataFrame, /, **settings: Any) -> pd.DataFrame:
    """The stars that pass the cuts.

    Parameters
    ----------
    catalog
        From `read_catalog`. Any other table is read first.
    **settings
        As in config.yaml. These matter here: ``cuts``, ``ids``, ``min_parallax_snr``,
        ``max_ruwe``, ``survey``, ``color_system``, ``parallax_offset``, ``correct``,
        ``assume_errors``; and ``bins`` and ``bin_by``, since a star needs a value to be binned by.

    Returns
    -------
    DataFrame
        Those rows of ``catalog``, indexed by their place in it, with the columns of `read_catalog`
        and all other columns of the table. ``attrs`` gains ``cuts`` (the name of each, and the
        stars that it removed and left) and more ``notices``.

    Raises
    ------
    ValueError
        If a setting is wrong, or the table cannot be read.
    """
    from velmix.catalog.selection._other_columns import is_in_memory, other_columns, rereadable

    checked = resolve(settings)
    if is_unchanged(catalog):
        return select(Stars.from_frame(catalog), checked).to_frame()
    table = rereadable(catalog)
    stars = select(open_stars(table, checked), checked)
    stars = replace(stars, rows=stars.rows.set_axis(stars.input_rows))
    if not is_in_memory(table):
        return stars.to_frame()
    taken = {*stars.rows.columns, *stars.origin.columns.values()}
    others = other_columns(table, taken).iloc[stars.rows.index].set_axis(stars.rows.index)
    return replace(stars, rows=pd.concat([stars.rows, others], axis=1)).to_frame()


def take_stars(catalogs: list[Stars], settings: Settings) -> tuple[Stars, Table, Table]:
    """`select`, which also returns selection.csv and the color-magnitude diagram's data.

    ``catalogs`` is a list of one, which is emptied. If nothing else holds the catalog, each of its
    columns is then freed as soon as that of the selected stars is made.
    """
    photometry = _photometry(catalogs[0])
    stars = select(catalogs.pop(), settings)
    kept = np.zeros(len(photometry["color"]), dtype=bool)
    kept[stars.rows.index] = True
    photometry |= {"kept": kept, "color_system": np.array(stars.survey.color_system)}
    return stars, cut_columns(stars.cuts), photometry


def select(catalog: Stars, settings: Settings) -> Stars:
    """The stars that pass the cuts."""
    catalog = replace(catalog, rows=catalog.rows.reset_index(drop=True))  # rows that we may change
    ledger, catalog = ledger_of(catalog), with_assumed_errors(catalog, settings["assume_errors"])
    if not catalog.survey.archived:
        catalog = _without_fill_values(catalog)
    offset = settings["parallax_offset"]
    catalog = less_offset(catalog, offset, required=not catalog.origin.fetched)
    catalog = undo_slips(_with_distance_kind(catalog, settings), settings["correct"])
    flow = apply_cuts(catalog, settings)
    places, rows = np.flatnonzero(flow.kept), catalog.rows
    columns = {key: _taken(rows.pop(key), places) for key in list(rows.columns)}
    stars = replace(
        catalog,
        rows=pd.DataFrame(columns, pd.Index(places, copy=False), copy=False),
        survey=replace(catalog.survey, color_system=flow.color_system),
        cuts=tuple(flow.rows),
        ledger=after_cuts(ledger, flow.names, flow.taken_by),
        set_aside={name: flags[places] for name, flags in flow.set_aside.items()},
        warnings=(
            *(diagnostic for diagnostic in catalog.warnings if diagnostic.code != "units"),
            *flow.diagnostics,
        ),
    )
    return stars.noting(*flow.notices, *unused_in_selection(stars, settings))


def ledger_of(stars: Stars) -> pd.DataFrame:
    """Their ledger; or for stars that came as a table of ours, a new one."""
    return new_ledger(stars.rows["id"].array, len(stars)) if stars.ledger is None else stars.ledger


def _with_distance_kind(stars: Stars, settings: Settings) -> Stars:
    """Say which kind the distances are taken for, since their columns' names may mislead."""
    kind = settings.get("distance_kind", "auto")
    if not stars.survey.distances:
        reason = "the table gives parallaxes. Name its distances with the setting columns"
        return stars.noting(*no_effect(settings, ["distance_kind"], reason))
    if kind != "auto":
        return replace(stars, survey=replace(stars.survey, distances=kind))
    taken = {
        "measured": "measurements, with log-normal noise. If they hold a prior, set distance_kind "
        "to posterior",
        "posterior": "the medians or modes of posteriors, so no prior is applied to them. If they "
        "hold none, set distance_kind to measured",
    }
    column = stars.origin.columns.get("distance", "distance")
    return stars.noting(f"The distances in {column} are taken for {taken[stars.survey.distances]}.")


def _without_fill_values(stars: Stars) -> Stars:
    """Reading has looked at all but a color that it derived. In a table of ours, which has no
    ledger, its user may have filled any gaps since."""
    derived = ("parallax",) if stars.survey.distances else ()
    doubtful = FILLED if stars.ledger is None else ("color",)
    for key in (key for key in doubtful if key in COLUMNS and key not in derived):
        values = stars.rows[key].to_numpy(float)
        filled, notices = fill_values(key, key, values, stars.rows.dec.to_numpy())
        if notices:
            overwrite(stars.rows, key, filled, np.nan)
            stars = stars.noting(*notices)
    return stars


def _taken(column: pd.Series, places: Indices) -> "Column | pd.api.extensions.ExtensionArray":
    if column.dtype == float and column.to_numpy().strides == (0,):  # it takes no memory
        return column.to_numpy()[: len(places)]
    return column.array.take(places) if column.dtype.kind not in "f" else column.to_numpy()[places]


def _photometry(catalog: Stars) -> Table:
    return {
        "color": catalog.rows.color.to_numpy(),
        "absolute_magnitude": in_blocks(absolute_magnitudes, catalog.rows),
        "thinned": np.array(bool({*counts_by_cut(ledger_of(catalog))} - {EMPTY_ROW})),
    }


def cut_columns(cuts: Sequence[Cut]) -> Table:
    """The columns of selection.csv."""
    names, removed, remaining = map(np.array, zip(*cuts, strict=True))
    return {"cut": names, "removed": removed, "remaining": remaining}
