"""A sample's bins -> fits -> a table with errors, and the Sun's motion from it."""

from collections.abc import Iterable, Sequence

import numpy as np

from velmix._basics.arrays import Columns, Table, join
from velmix.kinematics._disk_halo import Model, fit_resamples, held_out_scores, named_values
from velmix.kinematics._random import stream
from velmix.kinematics.fitting._tabulate import best_k, record_fits, tabulate_fits
from velmix.kinematics.observing._patches import PATCHES, patch_weights
from velmix.kinematics.observing._rotation import held_oort, oort_constants
from velmix.kinematics.observing._sample import Sample, engine_for, fitted_terms
from velmix.kinematics.solar._analyses import DECLARED_ANALYSES
from velmix.kinematics.solar._lsr import average_offset, average_oort, solar_motion
from velmix.kinematics.solar._records import Description, Solution
from velmix.settings import Settings


def cross_validate(sample: Sample, bin: int, settings: Settings) -> Table:
    """The held-out likelihood of 1 to ``max_k`` disk components, in one bin."""
    stars = sample.observations(bin)
    with engine_for(sample):
        results = [
            held_out_scores(Model.of(settings, k), stars, settings["seed"], bin, settings["splits"])
            for k in range(1, settings["max_k"] + 1)
        ]
    scores, failed = zip(*results, strict=True)
    return {"scores": np.array(scores), "unconverged": np.array(failed)}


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
    model
        "baseline", "corrected", "wide_halo", or "best_k", which needs the bin's ``scores`` from
        `cross_validate`.
    indices
        Which resamples. 0 is the bin itself, and 1 to ``bootstraps`` are its bootstraps. The
        results do not depend on how they are shared out among calls. With 0, "corrected" also
        leaves out each patch of sky.
    """
    k = 1 if scores is None else best_k(scores["scores"])
    fitted = Model.of(settings, k, DECLARED_ANALYSES[model].halo)
    fit_bin = _fit_corrected if DECLARED_ANALYSES[model].corrected else _fit_plain
    with engine_for(sample):
        return join(fit_bin(sample, bin, fitted, indices, settings["seed"]) for bin in bins)


def _fit_plain(sample: Sample, bin: int, model: Model, indices: Sequence[int], seed: int) -> Table:
    stars, dataset = sample.observations(bin), sample.description["dataset"]
    return record_fits(bin, indices, fit_resamples(model, stars, seed, dataset, bin, indices))


def _fit_corrected(
    sample: Sample, bin: int, model: Model, indices: Sequence[int], seed: int
) -> Table:
    corrected, dataset = sample.corrected(bin, model), sample.description["dataset"]
    stars, (rotation, offset) = corrected.observations, fitted_terms(sample.description)
    results = fit_resamples(model, stars, seed, dataset, bin, indices)
    if indices[0] == 0:
        results += model.refit(stars, results[0], patch_weights(sample.arrays[f"patch_{bin}"]))
        indices = [*indices, *range(-PATCHES, 0)]
    fits = record_fits(bin, indices, results)
    if offset:
        fits["radial_velocity_offset"] = np.array([corrected.offset(result) for result in results])
    if rotation:
        slopes = np.array([corrected.slopes(result) for result in results])
        fits["oort"] = oort_constants(fits["parameters"][:, :3], slopes)
    return fits


def gather_fits(
    description: Description, fits: Iterable[Columns], settings: Settings
) -> tuple[Table, Solution]:
    """All results of `fit_bins` for one sample and model -> a row per bin, and the Sun's motion."""
    bins = {
        name: np.array(column, float if "color" in name else None)
        for name, column in description["bins"].items()
    }
    table = tabulate_fits(bins, join(fits))
    rng = stream(settings["seed"], "lsr", description["dataset"])
    motion = solar_motion(table, rng, description["refusal"])
    if description["bin_by"] != "color":
        table["bin_by"] = np.array(description["bin_by"])
    if "sky_mean_x" in table:
        for key in ("U_err", "V_err", "W_err"):
            motion[key] = np.hypot(motion[key], description["rotation"]["error"])
        motion["oort"] = average_oort(table, rng) if "oort_A" in table else held_oort()
        motion["radial_velocity_offset"] = average_offset(table, description, rng)
    if truth := description.get("truth"):
        motion["truth"] = truth["motion"]
        if "parameters" in truth:
            known = named_values(np.array(truth["parameters"]))
            table |= {f"true_{name}": column for name, column in known.items()}
    return table, motion
