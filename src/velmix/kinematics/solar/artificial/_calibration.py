"""How estimates and their quoted errors fare against the truth, over many artificial data sets."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from velmix._basics.arrays import Array, Columns, Record, stack
from velmix._basics.diagnostics import Diagnostic, stored
from velmix.cells.parameters import PARAMETERS
from velmix.kinematics.solar._fits import fit_bins, gather_fits
from velmix.kinematics.solar._records import Solution
from velmix.kinematics.solar._sample import Sample
from velmix.kinematics.solar.artificial._model_data import artificial_sample
from velmix.kinematics.solar.artificial._turning_disk import simulated_sample
from velmix.settings import Settings

if TYPE_CHECKING:
    from velmix.catalog import Stars

Statistics = dict[str, dict[str, float]]


def calibration_set(
    stars: "Stars",
    sample: Sample,
    measured: Columns,
    number: int,
    settings: Settings,
    baseline: tuple[Columns, Solution] | None = None,
) -> tuple[Columns, Solution, Solution]:
    """Make the artificial data sets of this ``number``, and analyze them.

    ``baseline`` is that analysis's table and motion, if another job has made them.
    Returns one entry for each argument of `gather_calibration`.
    """

    def analyze(data: Sample, model: str) -> tuple[Columns, Solution]:
        fits = fit_bins(data, model, range(len(data)), range(settings["bootstraps"] + 1), settings)
        return gather_fits(data.description, [fits], settings)

    baseline = baseline or analyze(
        artificial_sample(sample, measured, number, settings), "baseline"
    )
    turning = simulated_sample(stars, sample, measured, number, settings)
    return *baseline, analyze(turning, "corrected")[1]


def gather_calibration(
    per_set: Iterable[Columns], motions: Sequence[Solution], corrected: Sequence[Solution]
) -> Record:
    """Compare many artificial data sets' results with their truth, as calibration.json does.

    The first two are the baseline's tables and motions, for sets from `artificial_sample`.
    ``corrected`` holds the motions of that analysis, for sets from `simulated_sample`.
    """
    tables = stack(per_set)
    ten = calibrate(
        PARAMETERS,
        np.stack([tables[name] - tables[f"true_{name}"] for name in PARAMETERS], axis=-1),
        np.stack([tables[f"{name}_err"] for name in PARAMETERS], axis=-1),
    )
    warnings = []
    if failed := int((~tables["converged"]).sum()):
        text = f"{failed:,} fits of artificial data did not converge. Raise max_iterations."
        warnings.append(Diagnostic("calibration-sets", text))
    if diagnostics := [each["warnings"][0] for each in (*motions, *corrected) if each["warnings"]]:
        text = f"{len(diagnostics)} artificial data sets drew a warning, such as: {diagnostics[0]}"
        warnings.append(Diagnostic("calibration-sets", text))
    return {
        "format_version": 1,
        "n": len(motions),
        "bins": tables["bin"].shape[1],
        **_calibrate_motion(motions),
        "parameters": ten,
        "corrected": {"n": len(corrected), **_calibrate_motion(corrected)},
        **stored(warnings),
    }


def _calibrate_motion(motions: Sequence[Solution]) -> Record:
    def triples(records: Iterable[Mapping[str, Any]], suffix: str = "") -> Array:
        return np.array([[each[f"{name}{suffix}"] for name in "UVW"] for each in records], float)

    offsets = triples(motions) - triples(motion["truth"] for motion in motions)
    errors = triples(motions, "_err")
    # Each estimate less its truth, in units of its error. calibration.json calls these "pulls".
    deviations = dict(zip("UVW", (offsets / errors).T, strict=True))
    return {**calibrate("UVW", offsets, errors), "pulls": deviations}


def calibrate(names: Sequence[str], offsets: Array, errors: Array) -> Statistics:
    """The bias, scatter and coverage of each of ``names``, by statistic and then by name.

    ``offsets`` are (sets, ..., names) estimates less their truths, and ``errors`` their quoted
    errors. A middle axis, such as the bins, is pooled. Sets without an estimate are left out.
    """
    statistics: Statistics = {}
    for i, name in enumerate(names):
        known = np.isfinite(offsets[..., i]).reshape(len(offsets), -1).all(axis=1)
        offset, error = offsets[known, ..., i], errors[known, ..., i]
        if len(offset) < 2:
            offset = error = np.full(2, np.nan)
        scatter = np.sqrt(np.mean(offset.var(axis=0, ddof=1)))
        within = np.where(np.isnan(offset), np.nan, 1.0)
        for statistic, value in {
            "bias": offset.mean(),
            "bias_error": scatter / np.sqrt(offset.size),
            "scatter": scatter,
            "quoted_error": np.sqrt(np.mean(error**2)),
            "coverage": np.mean(within * (np.abs(offset) <= error)),
            "coverage_2_sigma": np.mean(within * (np.abs(offset) <= 2 * error)),
            "n_used": known.sum(),
        }.items():
            statistics.setdefault(statistic, {})[name] = value.item()
    return statistics
