"""Selected stars -> cells, in blocks; and what they show before any fit."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from velmix._basics.arrays import Flags, Indices, Table
from velmix._basics.doubts import enforce, stored
from velmix._basics.words import suggestion
from velmix.cells import (
    CELL_ARRAYS,
    Binning,
    CellArrays,
    EachValue,
    Frame,
    PlacedStars,
    place_stars,
)
from velmix.kinematics.sorting._before_fits import judge_sample, sample_notices
from velmix.kinematics.sorting._records import AxisRecord, CellsRecord, FrameRecord
from velmix.settings import PLACES, Settings, relevant, splits

if TYPE_CHECKING:
    from velmix.catalog import Stars

# A job takes cells until it has this many of either, which are a few seconds' work.
_BLOCK_STARS, _BLOCK_CELLS = 500_000, 100
# mas. Gaia DR3's is -0.017 for quasars and about -0.03 for bright stars; a correction leaves 0.01.
_ZERO_POINT, _ZERO_POINT_LEFT = 0.02, 0.01
_TAKEN = ("n", "n_rv", "vertex", "tilt", "halo_fraction", "frame")  # the table's own columns


class SortedStars(NamedTuple):
    description: CellsRecord
    arrays: CellArrays
    members: Table  # each cell's stars, the fitted ones first: their input ``row``, and ``cell``

    def block(self, number: int) -> Table:
        """All arrays of a block's cells, for a job."""
        cells = self.description["blocks"][number]
        return {f"{n}_{c}": self.arrays.arrays[f"{n}_{c}"] for c in cells for n in CELL_ARRAYS}


def sort_into_cells(stars: "Stars", settings: Settings) -> SortedStars:
    """Sort the selected ``stars`` into the cells of the setting ``by``.

    Raises
    ------
    ValueError
        If a column of ``by`` is absent, no star is in any cell, or a check stops the work.
    """
    of_reading = relevant(stars.warnings, settings)
    enforce(of_reading, settings["accept"])
    _require_stars(stars, settings)
    frame, binning = Frame.of(settings), Binning.of(settings, stars.rows)
    placed = place_stars(stars, binning, frame, settings["radial_velocities"])
    members, others, labels = placed.cells
    if not members:
        raise ValueError(_why_no_cell(placed))

    rows = stars.rows
    radial = (rows.radial_velocity.notna() & (rows.radial_velocity_error > 0)).to_numpy()
    counts = np.array([len(own) for own in members])
    labels |= {"n": counts, "n_rv": _count(radial & settings["radial_velocities"], members)}
    axes = [
        AxisRecord(
            column=name,
            unit=stars.unit_of(name) if name in rows else PLACES[name],
            binned=not isinstance(axis, EachValue),
        )
        for name, axis in binning.axes.items()
    ]
    both = [np.concatenate(own) for own in zip(members, others, strict=True)]
    inside = np.concatenate(both)
    doubts, notices = judge_sample(stars, placed, binning, settings)
    doubts = relevant(doubts, settings)
    enforce(doubts, settings["accept"])
    cuts = [*stars.cuts, ("in a cell", len(stars) - len(inside), len(inside))]
    left = inside
    for name, flags in placed.set_aside.items():
        cuts.append((name, int(flags[left].sum()), len(left := left[~flags[left]])))
    zero_point = _ZERO_POINT_LEFT if stars.parallax_offset else _ZERO_POINT
    description: CellsRecord = {
        "format_version": 1,
        "frame": _describe(frame),
        "by": axes,
        "labels": {a["column"]: labels[a["column"]].tolist() for a in axes if not a["binned"]},
        "halo": settings["halo"],
        "n_rows": stars.cuts[0].remaining,
        "n_stars": len(left),
        **stored([*of_reading, *doubts]),
        "notices": [*stars.notices, *notices, *sample_notices(stars, cuts, settings)],
        "cells": {name: column.tolist() for name, column in labels.items()},
        "compact": (2 * _count(placed.in_compact_group, members) > counts).tolist(),
        "blocks": _blocks(counts, settings["min_stars"]),
        "cuts": cuts,
        "zero_point": 0.0 if stars.survey.distances else zero_point,
        "zero_point_applied": bool(stars.parallax_offset),
    }
    places = {"row": stars.input_rows[inside]}
    places["cell"] = np.repeat(np.arange(len(members), dtype=np.int32), list(map(len, both)))
    return SortedStars(description, placed.arrays, places)


def _require_stars(stars: "Stars", settings: Settings) -> None:
    if stars.survey.archived:
        raise ValueError(
            "hogg2005 has the authors' velocities, but not the errors of their astrometry, which "
            "this question needs. Use hip2, with the setting ids for the paper's stars"
        )
    known = [*map(str, stars.rows.columns), *PLACES]
    for name in splits(settings):
        if name not in known:
            raise ValueError(
                f"the setting by has {name!r}, but the stars have no such column. "
                f"{suggestion(name, known)}There are: {', '.join(known)}. To keep another one of "
                f"your file's, use read_catalog(..., keep=[{name!r}])"
            )
        if name in _TAKEN or name.startswith(("mean_", "sigma_")):
            raise ValueError(
                f"the setting by has {name!r}, which is also a column of the result. Rename yours"
            )
    if not len(stars):
        worst = max(stars.cuts, key=lambda cut: cut.removed)
        remedy = "See `velmix inspect`, and the settings cuts and min_parallax_snr"
        if worst.name == "incomplete astrometry":
            remedy = "A star needs a place, a parallax and proper motions, with errors above 0"
        raise ValueError(
            f"no star is left: the cut {worst.name!r} removes {worst.removed:,} of "
            f"{stars.cuts[0].remaining:,}. {remedy}"
        )


def _why_no_cell(placed: PlacedStars) -> str:
    spans = []
    for name, values in placed.columns.items():
        known = values[np.isfinite(values)] if isinstance(values, np.ndarray) else values.dropna()
        if not len(known):
            spans.append(f"{name} has no values")
        elif isinstance(values, np.ndarray):
            spans.append(f"{name} runs from {known.min():.4g} to {known.max():.4g}")
    return (
        f"no star is in any cell: {'; '.join(spans) or 'none has all columns of by'}. Mend the "
        "setting by. R and z are in kpc, phi in degrees, and distance in pc"
    )


def _count(flags: Flags, members: Sequence[Indices]) -> Indices:
    return np.array([np.count_nonzero(flags[rows]) for rows in members])


def _blocks(counts: Indices, fewest: int) -> list[list[int]]:
    """Share the cells that have ``fewest`` stars or more out among jobs, in order."""
    blocks: list[list[int]] = []
    stars = 0
    for cell in np.flatnonzero(counts >= fewest).tolist():
        if not blocks or len(blocks[-1]) == _BLOCK_CELLS or stars + counts[cell] > _BLOCK_STARS:
            blocks.append([])
            stars = 0
        blocks[-1].append(cell)
        stars += counts[cell]
    return blocks


def _describe(frame: Frame) -> FrameRecord:
    assert frame.axes != "local"
    return {
        "name": frame.axes,
        "axes": list(frame.axis_names),
        "galcen_distance": frame.galcen_distance,
        "z_sun": frame.z_sun,
        "galcen_v_sun": list(frame.galcen_v_sun),
        "description": frame.description,
    }


def cell_labels(description: CellsRecord) -> Table:
    """The first columns of a table of cells. JSON has stored an infinite edge as None."""
    table = {name: np.array(column) for name, column in description["cells"].items()}
    for name in (axis["column"] for axis in description["by"] if axis["binned"]):
        for end, infinity in ((f"{name}_min", -np.inf), (f"{name}_max", np.inf)):
            table[end] = np.array([infinity if edge is None else edge for edge in table[end]])
    return table
