"""A sample's bins -> fits -> a table with errors, and the Sun's motion from it."""

from collections.abc import Iterable, Sequence

import numpy as np

from velmix.kinematics._arrays import Columns, Record, Table, join
from velmix.kinematics._disk_halo import Model, fit_resamples, held_out_scores, named_values
from velmix.kinematics._lsr import solar_motion
from velmix.kinematics._random import stream
from velmix.kinematics._sample import Sample
from velmix.kinematics._tabulate import best_k, record_fits, tabulate_fits
from velmix.settings import Settings

# Each analysis as (data set, model). Artificial set 0 is the one in the figures.
ANALYSES = {
    "baseline": ("real", "baseline"),
    "wide_halo": ("real", "wide_halo"),
    "best_k": ("real", "best_k"),
    "fake": ("fake0", "baseline"),
}


def cross_validate(sample: Sample, bin: int, settings: Settings) -> Table:
    """The held-out likelihood of 1 to ``max_k`` disk components, in one bin."""
    stars = sample.observations(bin)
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
        "baseline", "wide_halo", or "best_k", which needs the bin's ``scores`` from
        `cross_validate`.
    indices
        Which resamples. 0 is the bin itself, and 1 to ``bootstraps`` are its bootstraps. The
        results do not depend on how they are shared out among calls.
    """
    k = 1 if scores is None else best_k(scores["scores"])
    fitted = Model.of(settings, k, wide_halo=model == "wide_halo")
    seed, dataset = settings["seed"], sample.description["dataset"]
    records = []
    for bin in bins:
        results = fit_resamples(fitted, sample.observations(bin), seed, dataset, bin, indices)
        records.append(record_fits(bin, indices, results))
    return join(records)


def gather_fits(
    description: Record, fits: Iterable[Columns], settings: Settings
) -> tuple[Table, Record]:
    """All results of `fit_bins` for one sample and model -> a row per bin, and the Sun's motion."""
    bins = {
        name: np.array(column, float if "color" in name else None)
        for name, column in description["bins"].items()
    }
    table = tabulate_fits(bins, join(fits))
    rng = stream(settings["seed"], "lsr", description["dataset"])
    motion = solar_motion(table, rng, description["refusal"])
    if truth := description.get("truth"):
        known = named_values(np.array(truth["parameters"]))
        table |= {f"true_{name}": column for name, column in known.items()}
        motion["truth"] = truth["motion"]
    return table, motion
