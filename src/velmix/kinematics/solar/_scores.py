"""How many disk components each bin's held-out stars favor."""

from collections.abc import Iterable

import numpy as np

from velmix._basics.arrays import Array, Columns, Table, stack
from velmix.cells import DiskAndHalo
from velmix.kinematics.solar._sample import Sample, engine_for
from velmix.settings import Settings


def cross_validate(sample: Sample, bin: int, settings: Settings) -> Table:
    """The held-out likelihood of 1 to ``max_k`` disk components, in one bin."""
    stars = sample.observations(bin)
    with engine_for(sample):
        results = [
            DiskAndHalo.of(settings, k).held_out_scores(
                stars, settings["seed"], bin, settings["splits"]
            )
            for k in range(1, settings["max_k"] + 1)
        ]
    scores, failed = zip(*results, strict=True)
    return {"scores": np.array(scores), "unconverged": np.array(failed)}


def best_k(scores: Array) -> int:
    """The K with the highest mean, given the (K, splits) held-out scores of K = 1, 2, ..."""
    return int(np.argmax(scores.mean(axis=1))) + 1


def gather_scores(per_bin: Iterable[Columns]) -> Table:
    """Gather the bins' held-out scores into the columns of held_out.csv, a row per bin and K.

    Every K has the same splits, so the gain over K = 1 is known far better than either score.
    """
    stacked = stack(per_bin)
    scores = stacked["scores"]
    bins, k = np.mgrid[: len(scores), 1 : scores.shape[1] + 1]
    table: Table = {"bin": bins, "k": k}
    for name, values in (("score", scores), ("gain", scores - scores[:, :1])):
        table[name] = values.mean(axis=2)
        table[f"{name}_err"] = values.std(axis=2, ddof=1) / np.sqrt(scores.shape[2])
    table["best"] = k == np.array([[best_k(bin)] for bin in scores])
    table["unconverged_fits"] = stacked["unconverged"]
    return {name: column.ravel() for name, column in table.items()}
