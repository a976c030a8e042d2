"""How estimates and their quoted errors fare against the truth, over many artificial data sets."""

from collections.abc import Iterable, Sequence

import numpy as np

from velmix.kinematics._arrays import Array, Columns, Record, stack
from velmix.kinematics._disk_halo import PARAMETERS
from velmix.notation import convergence_warnings

Statistics = dict[str, dict[str, float]]


def gather_calibration(per_set: Iterable[Columns], motions: Sequence[Record]) -> Record:
    """calibration.json, from the results of `gather_fits` for many artificial data sets."""
    tables = stack(per_set)
    found, errors, truth = (
        np.array([[values[f"{name}{suffix}"] for name in "UVW"] for values in source], dtype=float)
        for source, suffix in (
            (motions, ""),
            (motions, "_err"),
            ([m["truth"] for m in motions], ""),
        )
    )
    ten = calibrate(
        PARAMETERS,
        np.stack([tables[name] - tables[f"true_{name}"] for name in PARAMETERS], axis=-1),
        np.stack([tables[f"{name}_err"] for name in PARAMETERS], axis=-1),
    )
    warnings = convergence_warnings("calibration", tables)
    if doubtful := sum(bool(motion["warnings"]) for motion in motions):
        example = next(motion["warnings"][0] for motion in motions if motion["warnings"])
        warnings.append(f"{doubtful} artificial data sets drew a warning, such as: {example}")
    return {
        "format_version": 1,
        "n": len(motions),
        "bins": tables["bin"].shape[1],
        **calibrate("UVW", found - truth, errors),
        "parameters": ten,
        "warnings": warnings,
        "pulls": dict(zip("UVW", ((found - truth) / errors).T, strict=True)),
    }


def calibrate(names: Sequence[str], offsets: Array, errors: Array) -> Statistics:
    """Statistic -> name -> value, from (sets, ..., names) estimates minus truths, and errors.

    Any middle axis (the bins) is pooled. Sets without an estimate are left out.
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
