"""The part of a program for velmix 0.3.0 that uses only what is public today.

Run it beside stars.csv, selected.parquet, results/ and downloads/. It prints its numbers as JSON.
"""

import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import velmix
from velmix import catalog, kinematics

warnings.simplefilter("ignore", velmix.AnalysisWarning)
stored, out = yaml.safe_load(Path("results/stars/settings.yaml").read_text()), {}

# Tables, and their attrs.
table = catalog.read_catalog("stars.csv", keep=["age"])
assert table.attrs["format"] == "CSV" and table.attrs["columns"]["color"] == "B-V"
assert table.attrs["color_system"] == "B-V" and table.attrs["hipparcos"] is False
assert isinstance(table.attrs["units"], dict) and isinstance(table.attrs["notices"], list)
assert catalog.read_catalog(table) is table
out["medians"] = table.groupby(table.age > 5).median()[["parallax", "color"]].to_numpy()
stars = catalog.select_stars(table, min_parallax_snr=60, parallax_offset=-0.02, bin_by="age")
out["cuts"] = [[removed, left] for _, removed, left in stars.attrs["cuts"]]
out["places"] = stars.index[:8].tolist()

# A table that it had stored: the zero point is not subtracted again.
again = catalog.select_stars(pd.read_parquet("selected.parquet"), parallax_offset=-0.02)
out["stored parallaxes"] = again.parallax[:3].tolist()

# A catalog in parts.
with tempfile.TemporaryDirectory() as scratch:
    for number in range(3):
        pd.read_csv("stars.csv")[number::3].to_parquet(Path(scratch, f"{number}.part"))
    out["parts"] = catalog.read_catalog(f"{scratch}/*.part").parallax[:3].tolist()

# The library.
seen = kinematics.observe(stars, corrected=True, radial_velocities=False)
result = velmix.fit(seen, 1, rng=0, cores=2)
weights = np.random.default_rng(0).poisson(1.0, (2, len(seen)))
out["refit"] = velmix.fit_many(seen, result, weights)[1].mixture.means

# The whole: from a table, from the folder, and from slices that were fetched. No server answers.
direct = velmix.analyze(**stored, progress=False, cores=1)
opened = velmix.open_results("results/stars")
for name, each in {"direct": direct, "opened": opened}.items():
    lsr = each.to_dict()
    out[name] = [lsr["corrected"]["U"], lsr["jeans"]["V"], lsr["radial_velocity_offset"]["value"]]
    assert "few-bins" in [warning.code for warning in each.warnings]
    out[f"{name} ages"] = each.parameters.age_max.tolist()
url = "http://127.0.0.1:18080/tap"
fetched = velmix.analyze("gaia", tap_url=url, max_distance=110, bins=1, bootstraps=5)
assert any("are kept in downloads/" in notice for notice in fetched.notices)
out["gaia"] = fetched.tables["parameters_corrected"].loc[0, ["n_stars", "mean_x"]].tolist()
print(json.dumps(out, default=lambda array: array.tolist()))
