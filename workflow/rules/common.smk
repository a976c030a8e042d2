# Names and functions for the other rule files.
#
# A rule's params are the settings that its script may use, and digests of the code that it runs.
# Snakemake reruns it when either changes.
import sys

from velmix.kinematics import ANALYSES
from velmix.settings import ROOT, bootstrap_blocks
from velmix.workflow import BINNED_FIGURES, ERROR_MARK, FIGURES
from velmix.workflow import csv_file, grows, motion_file, table_file

OUT = run.folder
WORK = f"{OUT}/work"
LOGS = f"{OUT}/logs"
# Snakemake cannot install velmix itself, so --sdm conda takes the environment made from this file.
ENV = "velmix" if run.uses_conda else "../../envs/environment.yaml"
FITTING = ("seed", "tolerance", "max_iterations")
BINS = range(run["bins"])
# One bin gives no LSR, and so no artificial data to test it on.
RUN_ANALYSES = [name for name in ANALYSES if len(BINS) > 1 or name != "fake"]
CALIBRATION_SETS = range(1, run["calibration_sets"] + 1)
CUTS = ("cuts", "survey", "ids", "color_system", "min_parallax_snr", "max_ruwe", "bins", "bin_by")
JEANS = [key for key in run.settings if "scale_length" in key]


wildcard_constraints:
    dataset=r"real|fake\d+|disk\d+",
    model="baseline|corrected|wide_halo|best_k",
    bin=r"\d+|all",
    first=r"\d+",
    last=r"\d+",
    number=r"\d+",
    split=r"\d+",


def out(*names):
    return [f"{OUT}/{name}" for name in names]


def table_of(analysis):
    return f"{OUT}/{table_file(analysis)}"


def figure(name, category):
    """A figure's two files. The report shows the PNG, with its caption from ../report/."""
    path = f"figures/{name}"
    return {"pdf": f"{OUT}/{path}.pdf", "png": reported(f"{path}.png", name, category)}


def reported(name, caption, category="Tables"):
    labels = {"file": name.rpartition("/")[2]}
    return report(f"{OUT}/{name}", f"../report/{caption}.rst", category=category, labels=labels)


def default_outputs():
    names = ["lsr.json", "provenance.json", "sample/selection.csv", "radial_velocities.json"]
    names += ["tables/table1.tex", "tables/held_out.csv", "tables/stars.csv"]
    names += [csv_file("parameters", analysis) for analysis in RUN_ANALYSES]
    figures = ["color_magnitude", "radial_velocities"]
    if len(BINS) > 1:
        figures += BINNED_FIGURES
        names += ["tables/literature.tex"]
    if run["catalog"] == "hogg2005" and run["bins"] == 20 and run["ids"] is None:
        names += ["tables/reproduction.csv"]
    return out(*names, *(f"figures/{name}.{kind}" for name in figures for kind in ("pdf", "png")))


def with_lsr(target, *names):
    def inputs(wildcards):
        if len(BINS) == 1:
            sys.exit(f"{ERROR_MARK}the target {target} needs an LSR, and so bins of 2 or more")
        return out(*names, "provenance.json")

    return inputs


def workflow_files():
    patterns = ("Snakefile", "workflow/rules/*.smk", "scripts/*.py", "paper/*.tex")
    return sorted(str(path.relative_to(ROOT)) for glob in patterns for path in ROOT.glob(glob))


def description_file(wildcards):
    real = wildcards.dataset == "real"
    return f"{WORK}/sample.json" if real else f"{WORK}/samples/{wildcards.dataset}.json"


def score_files(bins):
    return [f"{WORK}/scores/bin{bin}.npz" for bin in bins]


def is_calibration(wildcards):
    return wildcards.dataset not in ("real", "fake0")


def fit_files(wildcards):
    """A job per bin and block of bootstraps. The calibration fans out over data sets instead."""
    bins, blocks = BINS, bootstrap_blocks(run.settings)
    if is_calibration(wildcards):
        bins, blocks = ["all"], [f"0-{run['bootstraps']}"]
    folder = f"{WORK}/fits/{wildcards.dataset}/{wildcards.model}"
    return [f"{folder}/bin{bin}/{block}.npz" for bin in bins for block in blocks]


def fit_settings(wildcards):
    wide = wildcards.model == "wide_halo"
    return run.pick(*FITTING, "wide_halo_dispersion" if wide else "halo_dispersion")


def fit_minutes_per_mb(wildcards):
    fits = int(wildcards.last) - int(wildcards.first) + 1
    share = 1 if wildcards.bin == "all" else 1 / len(BINS)
    return fits * share * {"best_k": 0.01, "corrected": 0.002}.get(wildcards.model, 0.0005)


def fit_group(wildcards):
    """No job of a group depends on another, so a cluster profile may bundle any number of them."""
    if is_calibration(wildcards):
        return "calibration"
    return f"{wildcards.dataset.rstrip('0')}_{wildcards.model}"
