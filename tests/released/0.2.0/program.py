"""The part of a program for velmix 0.2.0 that uses only what is public today.

Run it beside stars.csv and results/. It prints its numbers as JSON.
"""

import json
import warnings
from pathlib import Path

import numpy as np
import yaml

import velmix
from velmix import catalog, kinematics
from velmix.sklearn import ExtremeDeconvolution

warnings.simplefilter("ignore", velmix.AnalysisWarning)
folder, out = Path("results/stars"), {}
stored = yaml.safe_load((folder / "settings.yaml").read_text())

assert "format: CSV" in catalog.inspect_catalog(stored)
seen = kinematics.observe(catalog.read_catalog("stars.csv"))
out["fit"] = velmix.fit(seen, 1, rng=0).mixture.means
out["many"] = velmix.fit_many(seen, 1, np.ones((2, 400)), rng=0)[1].mean_log_likelihood
out["k"] = velmix.choose_k(seen, [1, 2], criterion="bic", rng=0).k
out["estimator"] = ExtremeDeconvolution(random_state=0).fit(seen.values).means_
result = velmix.analyze(**stored, progress=False)
out["analyze"] = result.solar_motion("baseline").x.value
out["opened"] = velmix.open_results(folder).parameters.mean_x.to_numpy()
print(json.dumps(out, default=lambda array: array.tolist()))
