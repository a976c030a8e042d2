"""The shortcuts of the bootstraps, beside the same resamples fitted without them.

Prints Markdown. The Gaia files are under VELMIX_DATA.
"""

import os
import time
from pathlib import Path
from unittest import mock

import numpy as np
from common import heading, row

from velmix import FitResult
from velmix.catalog import load_catalog, select
from velmix.cells import DiskAndHalo, _disk_and_halo
from velmix.cells.parameters import PARAMETERS, parameters_of
from velmix.cells.random_streams import bootstrap_weights
from velmix.kinematics.solar import bin_stars, fit_bins, gather_fits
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


def shared_start() -> None:
    settings = resolve({})
    heading("Scatter from the shared start / from the authors'", "catalog", "K", "passes", *_NAMES)
    for name, (bins, count) in _SAMPLES.items():
        path = name if name == "hip2" else Path(os.environ["VELMIX_DATA"], "catalogs", name)
        sample = bin_stars(select(load_catalog(str(path), settings), settings), settings)
        for label in ("1", "2 to 5"):
            ratios, passes = [], []
            for bin in bins:
                model = DiskAndHalo.of(settings, 1 if label == "1" else 2 + bin % 4)
                stars = sample.observations(bin)
                weights = bootstrap_weights(0, "real", bin, range(1, count + 1), len(stars))
                whole, cold = (
                    model.maximize(stars),
                    model.maximize_each(stars, weights),
                )
                warm = model.refit(stars, model.anchor(stars), weights)
                ratios.append(scatter(whole, warm) / scatter(whole, cold))
                passes.append([np.mean([r.n_iter for r in fits]) for fits in (cold, warm)])
            errors = np.std(ratios, axis=0, ddof=1) / np.sqrt(len(ratios))
            cells = (f"{m:.2f} ± {e:.2f}" for m, e in zip(np.mean(ratios, 0), errors, strict=True))
            row(name, label, "{:.0f} to {:.0f}".format(*np.mean(passes, axis=0)), *cells)


def newton_step() -> None:
    settings = resolve({"bins": 4})
    path = Path(os.environ["VELMIX_DATA"], "catalogs/gaia_dr3_bright_500pc.csv.gz")
    sample = bin_stars(select(load_catalog(str(path), settings), settings), settings)
    heading("Errors by one Newton step / by whole fits", "analysis", "least", "most", "time")
    for model in ("baseline", "corrected"):
        fit_bins(sample, model, [0], [0], settings)  # so that neither way has to compile
        errors, seconds = [], []
        for threshold in (_disk_and_halo.NEWTON_STEP_FROM, np.inf):
            start = time.perf_counter()
            with mock.patch.object(_disk_and_halo, "NEWTON_STEP_FROM", threshold):
                fits = fit_bins(sample, model, range(len(sample)), range(101), settings)
            seconds.append(time.perf_counter() - start)
            table = gather_fits(sample.description, [fits], settings)[0]
            errors.append(np.array([table[f"{name}_err"] for name in PARAMETERS]))
        ratios = errors[0] / errors[1]
        row(model, f"{ratios.min():.3f}", f"{ratios.max():.3f}", f"{seconds[0] / seconds[1]:.2f}")


if __name__ == "__main__":
    newton_step()
    shared_start()
