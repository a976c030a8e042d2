"""The fits of all blocks -> the table, its record, and the stars' cells."""

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from velmix._basics.arrays import Columns, Table, join
from velmix._basics.doubts import Doubt, doubts_in, stored
from velmix.cells import MEANS
from velmix.kinematics.checks._measurements import bootstrap_warnings
from velmix.kinematics.ellipsoids._after_fits import (
    halo_warnings,
    judge_zero_point,
    refit_notices,
    symmetry_notices,
)
from velmix.kinematics.ellipsoids._fitting import ANGLES, SANDWICH_FROM, SIGMAS
from velmix.kinematics.ellipsoids._gaps import find_gaps
from velmix.kinematics.sorting._answer import selection_table
from velmix.kinematics.sorting._records import CellsRecord, EllipsoidsRecord
from velmix.kinematics.sorting._sorting import cell_labels
from velmix.kinematics.sorting._wording import Wording
from velmix.settings import Settings, no_effect

_VALUES = (*MEANS, *SIGMAS, *ANGLES, "halo_fraction")


class Gathered(NamedTuple):
    table: Table  # ellipsoids.csv
    record: EllipsoidsRecord
    selection: Table  # what each cut removed
    members: Table  # for each star in a cell: its ``row`` in the input, ``cell`` and ``p_halo``


def gather_ellipsoids(
    description: CellsRecord, members: Columns, blocks: Sequence[Columns], settings: Settings
) -> Gathered:
    """Make the table, and judge it. ``blocks`` has all results of `fit_ellipsoids`, in order."""
    table = cell_labels(description)
    total, axes = len(table["n"]), description["frame"]["axes"]
    warnings, notices = doubts_in(description), list(description["notices"])
    every = Wording(axes, np.arange(total), total)
    if (thin := table["n"] < settings["min_stars"]).any():
        text = (
            f"In {every.cells(thin)}, there are fewer than {settings['min_stars']:,} stars, so the "
            "values are gaps. Use wider cells, or lower min_stars."
        )
        warnings.append(Doubt("thin-cells", text))

    for suffix in ("", "_err"):
        table |= {every.column(name) + suffix: np.full(total, np.nan) for name in _VALUES}
    probabilities = np.full(len(members["cell"]), np.nan, np.float32)
    if blocks:
        fits = join(blocks)
        fits |= {name: table[name][fits["cell"]] for name in ("n", "n_rv")}
        _widen_errors(fits, description["halo"])
        more_warnings, more_notices = _judge(fits, description, settings)
        warnings, notices = warnings + more_warnings, notices + more_notices
        for name in _VALUES:
            for suffix in ("", "_err"):
                table[every.column(name) + suffix][fits["cell"]] = fits[name + suffix]
        probabilities[~thin[members["cell"]]] = fits["p_halo"]
        probabilities[np.isnan(table["halo_fraction"])[members["cell"]]] = np.nan
    table["frame"] = np.full(total, description["frame"]["description"])

    kept = {key: description[key] for key in EllipsoidsRecord.__annotations__}  # type: ignore[literal-required]
    record = cast(EllipsoidsRecord, kept | stored(warnings) | {"notices": notices})
    return Gathered(
        table, record, selection_table(description), {**members, "p_halo": probabilities}
    )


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
    fits: Table, description: CellsRecord, settings: Settings
) -> tuple[list[Doubt], list[str]]:
    """Turn what is not constrained into gaps, in place; then check what is left."""
    wording = Wording(description["frame"]["axes"], fits["cell"], len(description["compact"]))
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
    notices += symmetry_notices(fits, description, wording)
    if fits["bootstrapped"].any():
        return warnings + bootstrap_warnings(settings["bootstraps"]), notices
    reason = f"only cells of under {SANDWICH_FROM} stars are bootstrapped, and there are none"
    return warnings, notices + no_effect(settings, ["bootstraps"], reason)
