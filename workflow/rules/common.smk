# Names and functions for the other rule files.
#
# A rule's params are the settings that its script may use, and the digest of the code that it runs.
# Snakemake reruns it when either changes.
import sys
from functools import cache
from pathlib import Path

from velmix.kinematics import CELL_QUESTIONS, QUESTIONS, question_of
from velmix.kinematics.solar import ANALYSES, DECLARED_ANALYSES, FILES, file_of
from velmix.kinematics.solar.presentation import BINNED
from velmix.settings import bootstrap_blocks, keys_for, keys_of
from velmix.workflow import ERROR_MARK, grows, read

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
FITTING_CODE, DRAWING_CODE = run.digests("fitting"), run.digests("drawing")
FETCHED = run["catalog"] == "gaia"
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
    job=r"\d+",
    question="|".join(CELL_QUESTIONS),


def out(*names):
    return [f"{OUT}/{name}" for name in names]


def rule_name(step, question):
    """The solar motion's rules have plain names."""
    return f"{step}_for_{question.name}" if question.name in CELL_QUESTIONS else step


def rowwise(question):
    """The settings that read and cut a row by itself."""
    keys = keys_for(question.name, "read", "select")
    return [key for key in keys if key not in ("catalog", "bins")]


def fetch_stamp(question):
    return lambda wildcards: local(run.fetch_stamp(question))


def table_of(analysis):
    return f"{OUT}/{file_of('bins', analysis)}"


def motion_of(analysis):
    return f"{OUT}/{file_of('motion', analysis)}"


def reported(name, caption, category="Tables"):
    """An output that Snakemake's report shows, with a caption from ../report/."""
    labels = lambda wildcards: {"file": name.format(**wildcards).rpartition("/")[2]}
    return report(f"{OUT}/{name}", f"../report/{caption}.rst", category=category, labels=labels)


def title_of(name):
    return name.replace("_", " ").capitalize()


def figures(*names):
    """The files of those of these figures that the run can have. Most need several bins."""
    possible = [name for name in names if len(BINS) > 1 or name not in BINNED]
    return [f"{OUT}/figures/{name}.{kind}" for name in possible for kind in ("pdf", "png")]


def parameter_tables(*analyses):
    return out(*(file_of("parameters", name) for name in analyses if name in RUN_ANALYSES))


def comparison_tables():
    """Only the paper's own stars, in its own bins, can be compared with its archive."""
    theirs = run["catalog"] == "hogg2005" and run["bins"] == 20 and run["ids"] is None
    names = ["held_out"] + ["literature"] * (len(BINS) > 1) + ["reproduction"] * theirs
    return [f"{OUT}/tables/{name}.csv" for name in names]


def answer(name):
    """All files of a question other than the solar motion."""
    question = CELL_QUESTIONS[name]
    paths = out(question.files["members"], f"tables/{name}.tex", question.files["provenance"])
    return paths + figures(*question.report.FIGURES)


def with_lsr(target, *paths):
    def inputs(wildcards):
        if len(BINS) == 1:
            sys.exit(f"{ERROR_MARK}the target {target} needs an LSR, and so bins of 2 or more")
        return [*paths, *out("provenance.json")]

    return inputs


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


def of_question(name):
    """An intermediate file of the question that a job's wildcard names."""
    return f"{WORK}/{{question}}/{name}"


def question_settings(wildcards):
    """All that the question uses, less those that only name it or change its look."""
    keys = keys_for(wildcards.question)
    return run.pick(*(key for key in keys if key not in ("name", "style", "labels")))


def question_fits(wildcards):
    """The fitting jobs' files, once the checkpoint has found how many jobs there are."""
    jobs = read(checkpoints.split.get(**wildcards).output.description)["jobs"]
    return [of_question(f"fits/{job}.npz").format(**wildcards) for job in range(len(jobs))]


def per_mb_of_job(rate):
    """A job's input is the file of all cells, but it loads only its own."""

    def share(wildcards):
        if not (path := Path(of_question("cells.json").format(**wildcards))).exists():
            return rate
        jobs, counts = cell_counts(path, path.stat().st_mtime)
        own = {cell for job in jobs[int(wildcards.job) :][:1] for cell, _ in job}
        return rate * sum(counts[cell] for cell in own) / max(sum(counts), 1)

    return share


@cache
def cell_counts(path, date):
    description = read(path)
    return description["jobs"], description["cells"]["n"]
