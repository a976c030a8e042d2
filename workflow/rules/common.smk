# Names and functions for the other rule files.
#
# A rule's params are the settings that its script may use, and digests of the code that it runs.
# Snakemake reruns it when either changes.
import sys
from pathlib import Path

from velmix.kinematics import ANALYSES, leading_analysis
from velmix.settings import CELL_QUESTIONS, ROOT, bootstrap_blocks, keys_for, keys_of
from velmix.workflow import BINNED_FIGURES, DECLARED_ANALYSES, DECLARED_FIGURES, ELLIPSOID_FILES
from velmix.workflow import ERROR_MARK, PROVENANCE, csv_file, grows, motion_file
from velmix.workflow import ANSWER_FILES, SHORT_LSR, read, table_file, work_folder

OUT = run.folder
WORK = f"{OUT}/work"
LOGS = f"{OUT}/logs"
ENV = run.conda_environment
FITTING = keys_of("fit")
BINS = range(run["bins"])
# One bin gives no LSR, and so no artificial data to test it on.
RUN_ANALYSES = [
    name for name, each in DECLARED_ANALYSES.items() if len(BINS) > 1 or not each.artificial_of
]
LEADING = leading_analysis(run.settings)  # in Figures 1 to 3 and Table 1
FETCHED = run["catalog"] == "gaia"
# Each question, and the end of the names of its rules for reading the catalog.
QUESTIONS = {"solar_motion": ""} | {name: f"_for_{name}" for name in CELL_QUESTIONS}
SETS_PER_JOB = 5
# The models that are the paper's one disk and halo, if scripts/em.py is to fit those.
PLAIN = ["baseline", "wide_halo"] if run["fitter"] == "plain" else []
# Up to this size, a bin's one-disk fits take a fraction of a second. A fetched catalog's is unknown.
SMALL = run.catalog_mb * run["bootstraps"] < 10_000 and not FETCHED
BINS_PER_BUNDLE = min(max(len(BINS) // 4, 1), 5) if SMALL else 1


wildcard_constraints:
    dataset=r"real|fake\d+",
    model="|".join(name for name, each in DECLARED_ANALYSES.items() if not each.artificial_of),
    bin=r"\d+",
    block=r"\d+",
    bins=r"\d+(\+\d+)*",
    first=r"\d+",
    last=r"\d+",
    number=r"\d+",
    parts="[01]+",
    split=r"\d+",


def out(*names):
    return [f"{OUT}/{name}" for name in names]


def work_of(question):
    return f"{OUT}/{work_folder(question)}"


def rowwise(question):
    """The settings that read and cut a row by itself."""
    return [key for key in keys_for(question, "read", "select") if key not in ("catalog", "bins")]


def fetch_stamp(question):
    return lambda wildcards: local(run.fetch_stamp(question))


def table_of(analysis):
    return f"{OUT}/{table_file(analysis)}"


def figure(name):
    """A figure's two files. The report shows the PNG, with its caption from ../report/."""
    path, category = f"figures/{name}", DECLARED_FIGURES[name].section
    return {"pdf": f"{OUT}/{path}.pdf", "png": reported(f"{path}.png", name, category)}


def reported(name, caption, category="Tables"):
    labels = {"file": name.rpartition("/")[2]}
    return report(f"{OUT}/{name}", f"../report/{caption}.rst", category=category, labels=labels)


def figures(*names):
    """The files of those of these figures that the run can have. Most need several bins."""
    possible = [name for name in names if len(BINS) > 1 or not DECLARED_FIGURES[name].binned]
    return [f"{OUT}/figures/{name}.{kind}" for name in possible for kind in ("pdf", "png")]


def parameter_tables(*analyses):
    return out(*(csv_file("parameters", name) for name in analyses if name in RUN_ANALYSES))


def reproduction_table():
    """Only the paper's own stars, in its own bins, can be compared with its archive."""
    theirs = run["catalog"] == "hogg2005" and run["bins"] == 20 and run["ids"] is None
    return out("tables/reproduction.csv") if theirs else []


def with_lsr(target, *paths):
    def inputs(wildcards):
        if len(BINS) == 1:
            sys.exit(f"{ERROR_MARK}the target {target} needs an LSR, and so bins of 2 or more")
        return [*paths, *out("provenance.json")]

    return inputs


def workflow_files():
    patterns = ("Snakefile", "workflow/rules/*.smk", "scripts/*.py", "paper/*.tex")
    return sorted(str(path.relative_to(ROOT)) for glob in patterns for path in ROOT.glob(glob))


def description_file(wildcards):
    real = wildcards.dataset == "real"
    return f"{WORK}/sample.json" if real else f"{WORK}/samples/{wildcards.dataset}.json"


def score_files(bins):
    return [f"{WORK}/scores/bin{bin}.npz" for bin in bins]


def calibration_files():
    count = run["calibration_sets"]
    blocks = (f"{n + 1}-{min(n + SETS_PER_JOB, count)}" for n in range(0, count, SETS_PER_JOB))
    return [f"{WORK}/calibration/{block}.json" for block in blocks]


def fit_files(wildcards):
    """A job per block of bootstraps and bin, or bundle of bins."""
    place, blocks = (wildcards.dataset, wildcards.model), bootstrap_blocks(run.settings)
    bundled = any(DECLARED_ANALYSES[name].bundled for name in ANALYSES if ANALYSES[name] == place)
    size = BINS_PER_BUNDLE if bundled and len(blocks) == 1 else 1
    bins = ["+".join(map(str, BINS[first : first + size])) for first in BINS[::size]]
    folder = f"{WORK}/fits/{wildcards.dataset}/{wildcards.model}"
    return [f"{folder}/bin{some}/{block}.npz" for some in bins for block in blocks]


def fit_settings(wildcards):
    return run.pick(*FITTING, DECLARED_ANALYSES[wildcards.model].halo)


def plain_fit_arguments(wildcards):
    halo_dispersion = run[DECLARED_ANALYSES[wildcards.model].halo]
    return {**run.pick("tolerance", "max_iterations"), "halo_dispersion": halo_dispersion}


def gathering_settings(wildcards):
    """scripts/em.py keeps no record of what it was run with, so the next job does."""
    plain = fit_settings(wildcards) | run.pick("fitter") if wildcards.model in PLAIN else {}
    return run.pick("seed", "bootstraps", "accept", *plain)


def gathering_digests(wildcards):
    plain = ["scripts/em.py"] if wildcards.model in PLAIN else []
    return run.digests("scripts/gather_fits.py", *plain)(wildcards)


def calibration_results(kind):
    """With fitter=plain, a calibration job's artificial sets go through the paper's own rules."""

    def files(wildcards):
        numbers = range(int(wildcards.first), int(wildcards.last) + 1) if PLAIN else []
        return [kind.format(f"fake{number}") for number in numbers]

    return files


def fit_minutes_per_mb(wildcards):
    fits = (int(wildcards.last) - int(wildcards.first) + 1) * len(wildcards.bins.split("+"))
    return fits / len(BINS) * DECLARED_ANALYSES[wildcards.model].minutes


def fit_group(wildcards):
    """No job of a group depends on another, so a cluster profile may bundle any number of them."""
    return f"{wildcards.dataset.rstrip('0')}_{wildcards.model}"


def ellipsoid_fits(wildcards):
    """A job per block of cells, once the checkpoint has found how many there are."""
    description = read(checkpoints.sort_into_cells.get().output.description)
    folder = f"{work_of('ellipsoids')}/fits"
    return [f"{folder}/{block}.npz" for block in range(len(description["blocks"]))]


def per_mb_of_block(rate):
    """A job's input is the folder of all blocks, but it loads only its own."""

    def share(wildcards):
        files = Path(work_of("ellipsoids"), "blocks").glob("*.npz")
        sizes = {path.stem: path.stat().st_size for path in files}
        return rate * sizes.get(wildcards.block, 0) / max(sum(sizes.values()), 1)

    return share
