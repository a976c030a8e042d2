"""The first step of a question: a catalog -> its stars in cells, checked before any fit."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from velmix._basics.arrays import Flags, Indices, Table
from velmix._basics.diagnostics import Diagnostic, enforce, stored
from velmix._basics.words import suggestion
from velmix.cells import INPUTS, Binning, EachValue, OnDemand, PlacedStars, place_stars
from velmix.cells.weights import effective_count
from velmix.kinematics.common._checks import judge_sample, sample_notices
from velmix.kinematics.common.question import Axis, CellQuestion, Cells, CellsDescription, counts_of
from velmix.settings import PLACES, Settings, asked_columns, splits, terms

if TYPE_CHECKING:
    import pandas as pd

    from velmix.catalog import Stars

_OF_EVERY_TABLE = re.compile(
    r"n|n_rv|n_warnings|n_eff|frame|(no_halo_)?(mean|sigma)_([UVWRz]|phi)(_err)?"
)
# A job takes cells until it has its share of the stars, within these limits. The lower is a second
# or two of work, so that a job with fewer would spend as long on starting.
_JOBS, _JOB_STARS = 16, (500_000, 2_000_000)


def split(
    question: CellQuestion, catalogs: "list[Stars]", settings: Settings
) -> "tuple[Cells, pd.DataFrame]":
    """Make the cuts, and sort the stars into the cells of the setting ``by``.

    Also returns the ledger, with each input row's ``id`` and the cut that it is ``removed_by``.
    ``catalogs`` is a list of one, which is emptied so that the catalog's memory can be freed.
    ``settings`` are the question's `own_settings`.
    """
    from velmix.catalog import after_cuts, ledger_of, select

    stars, alone = select(catalogs.pop(), settings), question.each_alone(settings)
    stars = replace(stars, set_aside={}) if alone else stars

    def checked(diagnostics: list[Diagnostic]) -> list[Diagnostic]:
        kept = [each for each in diagnostics if each.code not in settings["waived"]]
        enforce(kept, settings["accept"])
        return kept

    warnings = checked(list(stars.warnings))
    _require_stars(stars, settings, question.columns)
    binning = Binning.of(settings, stars)
    placed = place_stars(stars, binning, settings)
    members, others, labels = placed.cells
    if not members:
        raise ValueError(_why_no_cell(placed))
    columns, prepared = question.prepare(stars, placed, settings)
    diagnostics, notices = (
        ([], []) if question.in_clusters else judge_sample(stars, placed, settings, alone)
    )
    warnings += checked(diagnostics)

    both = [np.concatenate(own) for own in zip(members, others, strict=True)]
    left = inside = np.concatenate(both)
    cuts = [*stars.cuts, ("in a cell", len(stars) - len(inside), len(inside))]
    taken_by = np.zeros(len(stars), np.int8)  # each star's cut, among those that are made here
    taken_by[inside] = -1
    for number, (name, flags) in enumerate(placed.set_aside.items(), 1):
        taken_by[left[flags[left]]] = number
        cuts.append((name, int(flags[left].sum()), len(left := left[~flags[left]])))
    ledger = after_cuts(ledger_of(stars), ["in a cell", *placed.set_aside], taken_by)
    inputs, counts = placed.inputs, np.array([len(own) for own in members])
    radial = np.isfinite(inputs["radial_velocity"]) & (inputs["radial_velocity_error"] > 0)
    labels |= {"n": counts, "n_rv": _count(radial, members)}
    if settings["weights"]:
        labels["n_eff"] = np.array([effective_count(inputs["weight"][own]) for own in members])
    description: CellsDescription = {
        "by": [
            Axis(
                column=name,
                unit=stars.unit_of(name) if name in stars.rows else PLACES[name],
                binned=not isinstance(axis, EachValue),
                edges=binning.edge_columns(name),
            )
            for name, axis in binning.axes.items()
        ],
        "n_rows": stars.cuts[0].remaining,
        "n_stars": len(left),
        **stored(warnings),
        "notices": [*stars.notices, *notices, *sample_notices(stars, cuts, settings)],
        "cuts": cuts,
        "cells": {name: column.tolist() for name, column in labels.items()},
        "compact": (2 * _count(placed.in_compact_group, members) > counts).tolist(),
        "jobs": _jobs(question, counts, counts_of(labels) >= question.fewest_stars(settings)),
        "distances": bool(stars.survey.distances),
        "zero_point_applied": bool(stars.parallax_offset),
        "columns": list(columns),
        "own": prepared,
    }
    shared = {"row": stars.input_rows[inside]}
    shared["cell"] = np.repeat(np.arange(len(both), dtype=np.int32), list(map(len, both)))

    def arrays_of(cell: int, step: int) -> Table:
        rows = {"stars": members[cell][::step], "others": others[cell]}
        arrays = {
            key: np.array([inputs[name][own] for name in INPUTS]) for key, own in rows.items()
        }
        return arrays | {"columns": np.array([own[rows["stars"]] for own in columns.values()])}

    arrays = OnDemand(arrays_of, range(len(both)), ("stars", "others", "columns"), shared)
    return Cells(arrays, description), ledger


def _jobs(question: CellQuestion, counts: Indices, fitted: Flags) -> list[list[tuple[int, int]]]:
    """Share the fits of the cells that are to be ``fitted`` out among jobs, in order."""
    jobs: list[list[tuple[int, int]]] = []
    stars, most = 0, np.clip(counts[fitted].sum() * question.parts / _JOBS, *_JOB_STARS)
    for cell in np.flatnonzero(fitted).tolist():
        for part in range(question.parts):
            if not jobs or len(jobs[-1]) == question.fits_per_job or stars + counts[cell] > most:
                jobs.append([])
                stars = 0
            jobs[-1].append((cell, part))
            stars += counts[cell]
    return jobs


def _count(flags: Flags, members: list[Indices]) -> Indices:
    return np.array([np.count_nonzero(flags[rows]) for rows in members])


def _require_stars(stars: "Stars", settings: Settings, taken: tuple[str, ...]) -> None:
    if stars.survey.archived:
        raise ValueError(
            "hogg2005 has the authors' velocities, but not the errors of their astrometry, which "
            "this question needs. Use hip2, with the setting ids for the paper's stars"
        )
    known = [*map(str, stars.rows.columns), *PLACES]
    for name in asked_columns(settings):
        if name not in known:
            key = (
                "by"
                if name in splits(settings)
                else "against"
                if name in terms(settings)
                else "column_errors"
            )
            raise ValueError(
                f"the setting {key} has {name!r}, but the stars have no such column. "
                f"{suggestion(name, known)}There are: {', '.join(known)}. To keep another one of "
                f"your file's, use read_catalog(..., keep=[{name!r}])"
            )
        if (
            terms(settings).get(name, "each") != "each"
            and name in stars.rows
            and stars.as_named[name].dtype.kind not in "biuf"
        ):
            raise ValueError(
                f"in the setting against, {name} holds text or classes. For a step between them, "
                f"use against={{{name!r}: 'each'}}"
            )
    for name in splits(settings):
        if name.removesuffix("_err") in taken or _OF_EVERY_TABLE.fullmatch(name):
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
