"""A sample's bins -> fits -> a table with errors, and the Sun's motion from it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from velmix._basics.arrays import Columns, Record, Table, join
from velmix._basics.doubts import STOPPING, doubts_in, enforce, stored
from velmix.cells import HELIOCENTRIC, LOCAL, Model, Resampling, fit_cells, stream
from velmix.kinematics.solar._analyses import DECLARED_ANALYSES
from velmix.kinematics.solar._lsr import (
    average_offset,
    average_oort,
    held_oort,
    no_oort,
    solar_motion,
)
from velmix.kinematics.solar._records import AXES, Description, Offset, Solution
from velmix.kinematics.solar._sample import Sample, engine_for
from velmix.kinematics.solar._scores import best_k
from velmix.kinematics.solar._table import table_of_bins, with_derived
from velmix.kinematics.solar.checks._results import convergence_doubts, implausibility_doubts
from velmix.notation import OORT, shown_error
from velmix.settings import Settings

_MODELS = [name for name, analysis in DECLARED_ANALYSES.items() if not analysis.artificial_of]


def fit_bins(
    sample: Sample,
    model: str,
    bins: Iterable[int],
    indices: Sequence[int],
    settings: Settings,
    scores: Columns | None = None,
) -> Table:
    """Fit the disk and the halo to resamples of some bins.

    Parameters
    ----------
    sample
        The stars in their bins, from `bin_stars`.
    model
        "baseline", "corrected", "wide_halo", or "best_k", which needs the bin's ``scores`` from
        `cross_validate`.
    bins
        Their numbers, from 0.
    indices
        Which resamples. 0 is the bin itself, and 1 to ``bootstraps`` are its bootstraps. The
        results depend neither on their order nor on how they are shared out among calls. With 0,
        "corrected" also leaves out each patch of sky.
    settings
        Every setting, as from `velmix.settings.resolve`.
    scores
        For "best_k" only.

    Returns
    -------
    dict of ndarray
        A row for each fit, for `gather_fits`.

    Raises
    ------
    ValueError
        If the model is unknown, "best_k" has no ``scores``, or ``indices`` is empty or has repeats.
    """
    if model not in DECLARED_ANALYSES:
        raise ValueError(f"there is no model {model!r}. Use: {', '.join(_MODELS)}")
    analysis = DECLARED_ANALYSES[model]
    if analysis.best_k and scores is None:
        raise ValueError(
            "the model best_k takes its K from the bin's scores: pass "
            "scores=cross_validate(sample, bin, settings)"
        )
    fitted = Model.of(settings, halo=analysis.halo)
    if scores is not None:
        fitted = replace(fitted, k=best_k(scores["scores"]))
    frame = HELIOCENTRIC
    if analysis.corrected:
        frame, fitted = LOCAL, sample.correcting(fitted)
    dataset = sample.description["dataset"]
    resampling = Resampling(settings["seed"], dataset, indices, patches=analysis.corrected)
    with engine_for(sample):
        return join(fits.rows for fits in fit_cells(sample, bins, frame, fitted, resampling))


def gather_fits(
    description: Description, fits: Iterable[Columns], settings: Settings
) -> tuple[Table, Solution]:
    """Gather the fits of one sample and model into a table, and find the Sun's motion.

    Parameters
    ----------
    description
        The sample's ``description``.
    fits
        The results of `fit_bins`.
    settings
        Every setting, as from `velmix.settings.resolve`.

    Returns
    -------
    tuple of dict
        The table as arrays by column, and the solar motion in km/s.
    """
    table = table_of_bins(description, join(fits))
    rng = stream(settings["seed"], "lsr", description["dataset"])
    motion = solar_motion(table, rng, description["refusal"])
    if "sky_mean_x" in table:
        _complete_corrected(motion, table, description, rng)
    if description["dataset"] == "real":
        _check(motion, table, description, settings)
    if truth := description.get("truth"):
        motion["truth"] = truth["motion"]
        if "by_bin" in truth:
            known = with_derived({name: np.array(each) for name, each in truth["by_bin"].items()})
            table |= {f"true_{name}": column for name, column in known.items()}
    return table, motion


def _complete_corrected(
    motion: Solution, table: Columns, description: Description, rng: np.random.Generator
) -> None:
    """Add what only the corrected analysis has, in place. Each ``_err`` becomes the quoted one."""
    for key in ("U_err", "V_err", "W_err"):
        motion[key] = np.hypot(motion[key], description["rotation"]["error"])
    motion["oort"] = average_oort(table, rng) if "oort_A" in table else held_oort()
    motion["radial_velocity_offset"] = average_offset(table, description, rng)
    for entry, names in ((motion, AXES), (motion["oort"], OORT)):
        cast(Record, entry).update({f"{name}_err": shown_error(entry, name) for name in names})
    if description["refusal"]:
        motion["oort"], motion["radial_velocity_offset"] = no_oort(), Offset(value=None, err=None)


def _check(motion: Solution, table: Columns, description: Description, settings: Settings) -> None:
    """Stop if a fit did not converge, or the result is implausible; or else warn, in place."""
    doubts = convergence_doubts(table, settings["bootstraps"])
    explained = any(doubt.code in STOPPING for doubt in doubts_in(description))
    if "oort" in motion and not explained:
        doubts += implausibility_doubts(motion)
    enforce(doubts, settings["accept"])
    motion.update(stored([*doubts_in(motion), *doubts]))
