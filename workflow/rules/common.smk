# Names and functions for the other rule files.
#
# Every rule calls a script with `job {params.job} ...`. run.job() puts the script's name there,
# the settings that it needs, and a digest of the code that it runs: a change to any reruns it.
from velmix._run.digests import file_digest
from velmix._run.resources import grows
from velmix._run.settings import ROOT

OUT = run.folder
WORK = f"{OUT}/work"
LOGS = f"{OUT}/logs"
# Snakemake cannot install velmix itself, so --sdm conda takes the environment made from this file.
ENV = "velmix" if run.uses_conda else "../../envs/environment.yaml"
FITTING = ("seed", "tolerance", "max_iterations")

# The four analyses, as (data set, model). Artificial set 0 is the one in the figures.
ANALYSES = {
    "baseline": ("real", "baseline"),
    "wide_halo": ("real", "wide_halo"),
    "best_k": ("real", "best_k"),
    "fake": ("fake0", "baseline"),
}
PAPER_FIGURES = {
    "fig1_parameters": "baseline",
    "fig2_lsr": "baseline",
    "fig3_vertex_deviation": "baseline",
    "fig4_fake_parameters": "fake",
    "fig5_fake_lsr": "fake",
    "fig6_best_k_lsr": "best_k",
}
CALIBRATION_SETS = [f"fake{n}" for n in range(1, run["calibration_sets"] + 1)]


wildcard_constraints:
    dataset=r"real|fake\d+",
    model="baseline|wide_halo|best_k",
    bin=r"\d+|all",
    block=r"\d+-\d+",
    split=r"\d+",


onstart:
    run.start()


onsuccess:
    run.succeed()


onerror:
    run.fail()


def of_analysis(kind, analysis):
    """The "tables" or the "lsr" file of one of the ANALYSES."""
    dataset, model = ANALYSES[analysis]
    return f"{WORK}/{kind}/{dataset}/{model}.{'npz' if kind == 'tables' else 'json'}"


def suffix(analysis):
    return "" if analysis == "baseline" else f"_{analysis}"


def figure(name, category):
    """A figure's two files. The report shows the PNG, with its caption from ../report/."""
    path = f"{OUT}/figures/{name}"
    return {"pdf": f"{path}.pdf", "png": reported(f"{path}.png", name, category)}


def reported(path, caption, category="Tables"):
    label = path.rpartition("/")[2]
    return report(path, f"../report/{caption}.rst", category=category, labels={"file": label})


def default_outputs():
    names = ["lsr.json", "provenance.json", "tables/table1.tex", "tables/held_out.csv"]
    names += [f"tables/parameters{suffix(analysis)}.csv" for analysis in analyses()]
    figures = ["color_magnitude", "radial_velocities"]
    if run["bins"] > 1:
        figures += [*PAPER_FIGURES, "literature"]
        names += ["tables/literature.tex"]
    if run["catalog"] == "hogg2005" and run["bins"] == 20 and run["ids"] is None:
        names += ["tables/reproduction.csv"]
    names += [f"figures/{name}.{kind}" for name in figures for kind in ("pdf", "png")]
    return [f"{OUT}/{name}" for name in names] + published_by("select_stars", "star_table")


def published_by(*names):
    return [path for name in names for path in getattr(rules, name).output if WORK not in path]


def analyses():
    """One bin gives no LSR, and so no artificial data to test it on."""
    return [name for name in ANALYSES if run["bins"] > 1 or name != "fake"]


def with_lsr(target, *names):
    def inputs(wildcards):
        run.require_bins(target)
        return [f"{OUT}/{name}" for name in (*names, "provenance.json")]

    return inputs


def fit_files(wildcards):
    """A job per bin and block of bootstraps. The calibration fans out over data sets instead."""
    bins, blocks = range(run["bins"]), run.blocks
    if wildcards.dataset not in ("real", "fake0"):
        bins, blocks = ["all"], [f"0-{run['bootstraps']}"]
    return expand(rules.fit_bootstraps.output.fits, **wildcards, bin=bins, block=blocks)


def score_files(bins):
    return expand(rules.cross_validate.output.scores, bin=bins)


def fit_job(wildcards):
    key = "wide_halo_dispersion" if wildcards.model == "wide_halo" else "halo_dispersion"
    return run.job("fit_bootstraps", *FITTING, "bins", halo_dispersion=run[key])


def fit_minutes_per_mb(wildcards):
    first, last = map(int, wildcards.block.split("-"))
    share = 1 if wildcards.bin == "all" else 1 / run["bins"]
    return (last - first + 1) * share * (0.01 if wildcards.model == "best_k" else 0.0005)


def fit_group(wildcards):
    """No job of a group depends on another, so a cluster profile may bundle any number of them."""
    if wildcards.dataset in ("real", "fake0"):
        return f"{wildcards.dataset.rstrip('0')}_{wildcards.model}"
    return "calibration"
