"""A program written for velmix 0.2.0, which uses all that was public in it. Never update it.

Run it beside stars.csv and results/. It prints its numbers as JSON.
"""

import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
import yaml

import velmix
from velmix import analysis, catalog, cli, kinematics, mixture, plots, settings, tables, workflow
from velmix.sklearn import ExtremeDeconvolution

PUBLIC = {
    velmix: "AnalysisWarning FitResult FitWarning Mixture Observations Results Selection analyze "
    "choose_k fit fit_many open_results",
    analysis: "AnalysisWarning Results analyze open_results",
    catalog: "describe_selection inspect_catalog locate open_catalog read_archives read_catalog "
    "select_stars",
    cli: "main",
    kinematics: "ANALYSES Sample artificial_sample bin_stars compare_with_archives conclude "
    "cross_validate describe_stars diagnose fit_bins fit_map gather_calibration gather_fits "
    "gather_map gather_scores observe restore_table simulated_sample",
    mixture: "FitResult FitWarning Mixture Observations Selection choose_k fit fit_many",
    plots: "draw",
    settings: "NAMED_CATALOGS ROOT TEXT_SETTINGS Settings bootstrap_blocks resolve sha256",
    tables: "SUMMARIZED collect_warnings comparison comparison_columns comparison_table "
    "covariance_columns first_page macros parameter_columns summarize table_1 typeset",
    workflow: "BINNED_FIGURES ERROR_MARK FIGURES SNAKEFILE Run clear_errors csv_file explain grows "
    "job made_differently motion_file plain provenance read table_file write",
}
for package, names in PUBLIC.items():
    assert all(name in package.__all__ and hasattr(package, name) for name in names.split())
warnings.simplefilter("ignore", velmix.AnalysisWarning)
folder, out = Path("results/stars"), {}
stored = yaml.safe_load((folder / "settings.yaml").read_text())
config = settings.resolve(stored)

# The steps, one by one.
table = catalog.open_catalog(str(catalog.locate("stars.csv")), config)
stars = catalog.select_stars(table, **config)
out["remaining"] = catalog.describe_selection(table, stars)[0]["remaining"]
sample = kinematics.bin_stars(stars, config)
sample = kinematics.Sample(dict(sample.arrays), sample.description)
bins, indices = range(len(sample)), range(config["bootstraps"] + 1)
scores = [kinematics.cross_validate(sample, bin, config) for bin in bins]
fitted, motions = {}, {}
for name, (dataset, model) in kinematics.ANALYSES.items():
    data = sample
    if dataset != "real":
        data = kinematics.artificial_sample(sample, fitted["baseline"], 0, config)
    own = scores if model == "best_k" else [None] * len(sample)
    fits = [kinematics.fit_bins(data, model, [bin], indices, config, own[bin]) for bin in bins]
    fitted[name], motions[name] = kinematics.gather_fits(data.description, fits, config)
    out[name] = [motions[name][key] for key in ("U", "W", "U_err")]
diagnosis = kinematics.diagnose(sample, config)
lsr = kinematics.conclude(sample.description, fitted, motions, scores, diagnosis, config)
out["jeans"], out["held out"] = lsr["jeans"]["V"], kinematics.gather_scores(scores)["score"]
out["halo"] = kinematics.describe_stars(stars, sample, scores, config)[0]["halo_probability"].sum()
maps = [kinematics.fit_map(sample, split, config)[1] for split in range(3)]
out["map"] = kinematics.gather_map(maps)["mean_log_likelihood"]["disk_halo"]
disk = kinematics.simulated_sample(stars, sample, fitted["baseline"], 1, config)
fits = kinematics.fit_bins(disk, "corrected", bins, indices, config)
turning = kinematics.gather_fits(disk.description, [fits], config)[1]
twice = kinematics.gather_calibration([fitted["fake"]] * 2, [motions["fake"]] * 2, [turning] * 2)
out["bias"] = [twice["bias"]["U"], twice["corrected"]["bias"]["U"]]
columns = tables.parameter_columns(fitted["baseline"])
restored = kinematics.restore_table(columns, tables.covariance_columns(fitted["baseline"]))
out["trace"] = restored["trace"]

# Text and figures, from the stored files and from the new results.
products = {name: workflow.read(folder / name) for name in tables.SUMMARIZED}
out["stored warnings"] = len(tables.collect_warnings(products))
assert "400 stars" in tables.summarize(products) == repr(velmix.Results(products, stored))
for name, inputs in workflow.FIGURES.items():
    assert plots.draw(name, **{key: workflow.read(folder / f) for key, f in inputs.items()}).axes
old = {n: workflow.read(folder / workflow.motion_file(n)) for n in kinematics.ANALYSES}
old_tables = {n: workflow.read(folder / workflow.table_file(n)) for n in kinematics.ANALYSES}
again = kinematics.conclude(
    products["work/sample.json"], old_tables, old, scores, {"warnings": ["Mine."]}, config
)
assert "Mine." in again["warnings"] and again["baseline"] == products["lsr.json"]["baseline"]
lsr, description = workflow.plain(lsr), workflow.plain(sample.description)
assert "400 stars" in tables.first_page(description, fitted, lsr)
assert "deluxetable" in tables.table_1(fitted["baseline"], description, 6)
assert "deluxetable" in tables.comparison_table(tables.comparison(lsr))
assert "Hogg et al. (2005)" in tables.comparison_columns(tables.comparison(lsr))["source"]
record = workflow.provenance(stored, {}, folder / workflow.csv_file("parameters", "baseline"), "x")
assert record["inputs"]["catalog"]["sha256"] == settings.sha256(Path("stars.csv"))
assert "NumStars" in tables.macros(record, description, lsr, fitted["baseline"], fitted["best_k"])
assert workflow.made_differently(folder) == []
assert workflow.explain(ValueError("why")) == workflow.ERROR_MARK + "why"
assert "format: CSV" in catalog.inspect_catalog(config)
with tempfile.TemporaryDirectory() as scratch:
    workflow.write(Path(scratch, "sample.npz"), sample)
    out["values"] = workflow.read(Path(scratch, "sample.npz")).observations(0).values[:2, :2]

# The library, and the whole.
seen = kinematics.observe(catalog.read_catalog("stars.csv"))
out["fit"] = velmix.fit(seen, 1, rng=0).mixture.means
out["many"] = velmix.fit_many(seen, 1, np.ones((2, 400)), rng=0)[1].mean_log_likelihood
out["k"] = velmix.choose_k(seen, [1, 2], criterion="bic", rng=0).k
out["estimator"] = ExtremeDeconvolution(random_state=0).fit(seen.values).means_
result = velmix.analyze(**stored, progress=False)
out["analyze"] = result.solar_motion("baseline").x.value
out["opened"] = velmix.open_results(folder).parameters.mean_x.to_numpy()
print(json.dumps(workflow.plain(out), indent=1))
