"""The fits of all cells -> the table, with its gaps and its warnings."""

import numpy as np

from velmix._basics.arrays import Columns, Table
from velmix._basics.diagnostics import Diagnostic
from velmix.cells import Frame
from velmix.cells.parameters import MEANS, SIGMAS
from velmix.kinematics.checks._measurements import bootstrap_warnings
from velmix.kinematics.common.answering import cell_labels
from velmix.kinematics.common.question import (
    Answer,
    Cells,
    CellsDescription,
    counts_of,
    stored_correlations,
)
from velmix.kinematics.common.wording import Wording
from velmix.kinematics.ellipsoids._after_fits import (
    halo_warnings,
    judge_zero_point,
    refit_notices,
    symmetry_notices,
)
from velmix.kinematics.ellipsoids._fitting import ANGLES, NO_HALO, SANDWICH_FROM, VALUES
from velmix.kinematics.ellipsoids._gaps import find_gaps
from velmix.settings import PLACES, Settings, no_effect, splits


def gather(cells: Cells, fitted: Columns, frame: Frame, settings: Settings) -> Answer:
    description, of_star = cells.description, cells.arrays["cell"]
    table = cell_labels(description)
    total, notices = len(table["n"]), _unused(frame, settings)
    every = Wording(np.arange(total), total, frame.axis_names)
    thin = counts_of(table) < settings["min_stars"]
    text = (
        f"there are fewer than {settings['min_stars']:,} stars, so the values are gaps. Use wider "
        "cells, or lower min_stars."
    )
    warnings = every.warning("thin-cells", thin, text)

    for suffix in ("", "_err"):
        table |= {every.column(name) + suffix: np.full(total, np.nan) for name in VALUES}
    probabilities, both = np.full(len(of_star), np.nan, np.float32), {}
    if fitted:
        fits = {**fitted, "n": counts_of(table)[fitted["cell"]]}
        fits["n_rv"] = table["n_rv"][fitted["cell"]]
        _widen_errors(fits, settings["halo"])
        more_warnings, more_notices = _judge(fits, description, frame, settings)
        warnings, notices = warnings + more_warnings, notices + more_notices
        for name in VALUES:
            for suffix in ("", "_err"):
                table[every.column(name) + suffix][fits["cell"]] = fits[name + suffix]
        both = _both_values(fits, every)
        probabilities[~thin[of_star]] = fits["p_halo"]
        probabilities[np.isnan(table["halo_fraction"])[of_star]] = np.nan

    first, second, third = frame.axis_names
    angles = f"Vertex and tilt turn the long axis from {first} toward {second} and {third}."
    words = f"{frame.description} {angles}"
    table |= {"frame": np.full(total, words), **both}
    described = {
        "name": frame.name,
        "axes": list(frame.axis_names),
        "galcen_distance": frame.sun.distance,
        "z_sun": frame.sun.height,
        "galcen_v_sun": list(frame.sun.velocity),
        "description": words,
    }
    members = {"cell": of_star, "p_halo": probabilities}
    blocks = dict(zip(fitted["cell"], fitted["correlations"], strict=True)) if fitted else {}
    record = {"frame": described, "halo": settings["halo"]} | stored_correlations(
        list(map(every.column, VALUES)), (blocks.get(cell, np.zeros(0)) for cell in range(total))
    )
    return Answer(table, members, record, warnings, notices)


def _both_values(fits: Columns, every: Wording) -> Table:
    """Columns for each value that the halo moves by more than its error: that of all the stars."""
    columns = {}
    for name in (*MEANS, *SIGMAS, *ANGLES):
        shift = fits[NO_HALO + name] - fits[name]
        shift = (shift + 90) % 180 - 90 if name in ANGLES else shift
        if (moved := np.abs(shift) > fits[f"{name}_err"]).any():
            for end in ("", "_err"):
                column = columns[NO_HALO + every.column(name) + end] = np.full(every.total, np.nan)
                column[fits["cell"][moved]] = fits[NO_HALO + name + end][moved]
    return columns


def _unused(frame: Frame, settings: Settings) -> list[str]:
    notices = []
    if not frame.follows_rotation and PLACES.keys().isdisjoint(splits(settings)):
        reason = "the frame is heliocentric. Set frame to galactocentric"
        notices += no_effect(settings, ["z_sun"], reason)
    if not settings["halo"]:
        notices += no_effect(
            settings, ["halo_dispersion", "halo_mean"], "there is no halo. Leave halo out"
        )
    return notices


def _widen_errors(fits: Table, halo: bool) -> None:
    """Add, in place, the errors that all of a cell's fits share, and so do not scatter by."""
    for axis, name in enumerate(MEANS):
        shared = fits["mean_by_parallax"][:, axis] * fits["shared_parallax_error"]
        fits[f"{name}_err"] = np.hypot(fits[f"{name}_err"], shared)
    # Where no star is of the halo, no resample has one. One star more or less is always possible.
    if halo:
        fits["halo_fraction_err"] = np.maximum(
            fits["halo_fraction_err"], ~fits["whole"] / fits["n"]
        )


def _judge(
    fits: Table, description: CellsDescription, frame: Frame, settings: Settings
) -> tuple[list[Diagnostic], list[str]]:
    """Turn what is not constrained into gaps, in place; then check what is left."""
    wording = Wording(fits["cell"], len(description["compact"]), frame.axis_names)
    gaps = find_gaps(fits, settings["bootstraps"], wording)
    for name, flags in gaps.flags.items():
        fits[name][flags] = fits[f"{name}_err"][flags] = np.nan
    of_zero_point, notices = judge_zero_point(fits, description, wording)
    warnings = [
        *gaps.warnings,
        *halo_warnings(fits, description, wording),
        *of_zero_point,
    ]
    notices += refit_notices(fits, wording) + gaps.notices
    notices += symmetry_notices(fits, wording) if frame.follows_rotation else []
    if fits["bootstrapped"].any():
        return warnings + bootstrap_warnings(settings["bootstraps"]), notices
    reason = f"only cells of under {SANDWICH_FROM} stars are bootstrapped, and none such is fitted"
    return warnings, notices + no_effect(settings, ["bootstraps"], reason)
