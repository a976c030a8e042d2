"""Bootstraps from the shared start, beside the same resamples fitted from the authors' start.

Prints Markdown. The Gaia files are under VELMIX_DATA.
"""

import os
from pathlib import Path

import numpy as np
from common import heading, row

from velmix import FitResult
from velmix.catalog import read_catalog, select_stars
from velmix.cells._model import Model
from velmix.cells._parameters import parameters_of
from velmix.cells._random import bootstrap_weights
from velmix.kinematics import bin_stars
from velmix.kinematics.solar._table import with_derived
from velmix.settings import resolve

_NAMES = ("mean_x", "mean_y", "mean_z", "trace")
# Catalog -> the bins, and the resamples of each. The thresholds were chosen on the first two.
_SAMPLES = {
    "hip2": (range(20), 50),
    "gaia_dr3_bright_500pc.csv.gz": (range(1, 20, 3), 30),
    "gaia_dr3_100pc.vot": (range(20), 50),
    "gcs_gaia_dr3.csv.gz": (range(20), 50),
}


def scatter(whole: FitResult, results: list[FitResult]) -> np.ndarray:
    values = with_derived(parameters_of([result.mixture for result in (whole, *results)]))
    return np.array([np.sqrt(np.mean((values[n][1:] - values[n][0]) ** 2)) for n in _NAMES])


def main() -> None:
    settings = resolve({})
    heading("Scatter from the shared start / from the authors'", "catalog", "K", "passes", *_NAMES)
    for name, (bins, count) in _SAMPLES.items():
        path = name if name == "hip2" else Path(os.environ["VELMIX_DATA"], "catalogs", name)
        sample = bin_stars(select_stars(read_catalog(path)), settings)
        for label in ("1", "2 to 5"):
            ratios, passes = [], []
            for bin in bins:
                model = Model.of(settings, 1 if label == "1" else 2 + bin % 4)
                stars = sample.observations(bin)
                weights = bootstrap_weights(0, "real", bin, range(1, count + 1), len(stars))
                (whole,), cold = model.fit(stars), model.fit(stars, weights)
                warm = model.refit(stars, model.anchor(stars), weights)
                ratios.append(scatter(whole, warm) / scatter(whole, cold))
                passes.append([np.mean([r.n_iter for r in fits]) for fits in (cold, warm)])
            errors = np.std(ratios, axis=0, ddof=1) / np.sqrt(len(ratios))
            cells = (f"{m:.2f} ± {e:.2f}" for m, e in zip(np.mean(ratios, 0), errors, strict=True))
            row(name, label, "{:.0f} to {:.0f}".format(*np.mean(passes, axis=0)), *cells)


if __name__ == "__main__":
    main()
