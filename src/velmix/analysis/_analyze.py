"""`analyze`: the workflow's steps, one after another."""

from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from typing import Any

import pandas as pd

from velmix._analyses import ANALYSES, DECLARED
from velmix._arrays import Columns
from velmix._layout import table_name
from velmix._progress import Progress
from velmix._records import Findings, Record, Solution
from velmix._stored import plain
from velmix.analysis._results import Results, issue_warnings
from velmix.catalog import describe_selection, open_catalog, select_stars
from velmix.kinematics import (
    Sample,
    artificial_sample,
    bin_stars,
    conclude,
    cross_validate,
    describe_stars,
    diagnose,
    fit_bins,
    fit_map,
    gather_calibration,
    gather_fits,
    gather_map,
    gather_scores,
    simulated_sample,
)
from velmix.settings import Settings, resolve
from velmix.tables import comparison, comparison_columns, covariance_columns, parameter_columns

_ALWAYS = [name for name, analysis in DECLARED.items() if not analysis.optional]
_OPTIONAL = (
    *(name for name in DECLARED if name not in _ALWAYS),
    "stars",
    "velocity_map",
    "calibration",
)


def analyze(
    catalog: Any = None,
    *,
    include: Iterable[str] = (),
    progress: bool = True,
    **settings: Any,
) -> Results:
    """Measure the velocity ellipsoid by color, and the Sun's motion. No file is written.

    It runs the analyses "corrected" and "baseline", the paper's method.

    Parameters
    ----------
    catalog
        A path, "hip2" (the default), "hogg2005", a DataFrame, or an astropy Table, whose units and
        masks are honored.
    include
        The costlier parts of the workflow to run as well: the checks "wide_halo", "best_k" and
        "fake"; "stars", the table of single stars, which brings "best_k"; "velocity_map"; and
        "calibration".
    progress
        Report to standard error, once the work has taken a few seconds.
    **settings
        As in config.yaml, such as ``bins=10``. The same settings give the workflow's numbers.

    Raises
    ------
    ValueError
        If a setting is wrong, or the catalog cannot be read or cannot support a fit.

    Warns
    -----
    AnalysisWarning
        Once for each of the result's ``warnings``.
    """
    named = isinstance(catalog, str | PathLike)
    checked = resolve(settings | ({"catalog": catalog} if named else {}))
    wanted = _wanted(include, checked)
    source = checked["catalog"] if named or catalog is None else catalog
    track = Progress(progress)
    table = open_catalog(source, checked)
    stars = select_stars(table, **checked)
    sample, scores = bin_stars(stars, checked), []
    if any(DECLARED[name].best_k for name in wanted & DECLARED.keys()):
        bins = track("choosing K", len(sample), range(len(sample)))
        scores = [cross_validate(sample, bin, checked) for bin in bins]
    found = _measure(sample, scores, wanted, checked, track)
    found.published["selection"], photometry = describe_selection(table, stars)
    found = replace(found, stars=photometry)
    if "stars" in wanted:
        found.published["stars"], check, coverage = describe_stars(stars, sample, scores, checked)
        found = replace(found, check=check, coverage=plain(coverage))
    if "velocity_map" in wanted:
        splits = track("velocity map", checked["splits"] + 1, range(checked["splits"] + 1))
        mixtures, fits = zip(*(fit_map(sample, split, checked) for split in splits), strict=True)
        found = replace(found, mixture=plain(vars(mixtures[0])), map_scores=plain(gather_map(fits)))
    if "calibration" in wanted:
        calibration = _calibrate(stars, sample, found.table["baseline"], checked, track)
        found = replace(found, calibration=plain(calibration))
    if not named and catalog is not None:
        checked |= {"catalog": None, "name": settings.get("name")}
    found.published.update({name: pd.DataFrame(table) for name, table in found.published.items()})
    return issue_warnings(Results(found, checked))


def _wanted(include: Iterable[str], settings: Settings) -> set[str]:
    wanted = {include} if isinstance(include, str) else set(include)
    if unknown := wanted - {*_ALWAYS, *_OPTIONAL}:
        raise ValueError(f"include has {unknown.pop()!r}. It takes: {', '.join(_OPTIONAL)}")
    artificial = {"calibration", *(name for name in DECLARED if DECLARED[name].mimics)}
    if settings["bins"] == 1 and (binned := wanted & artificial):
        raise ValueError(f"{binned.pop()} needs an LSR, and so bins of 2 or more")
    return wanted | {*_ALWAYS} | ({"best_k"} if "stars" in wanted else set())


def _measure(
    sample: Sample, scores: list[Any], wanted: set[str], settings: Settings, track: Progress
) -> Findings:
    """The analyses, and their conclusion."""
    tables: dict[str, Columns] = {}
    motions: dict[str, Solution] = {}
    published: dict[str, Any] = {"held_out": gather_scores(scores)} if scores else {}
    indices = range(settings["bootstraps"] + 1)
    for name in (name for name in DECLARED if name in wanted):
        analysis, model, data = DECLARED[name], ANALYSES[name][1], sample
        if analysis.mimics:
            data = artificial_sample(sample, tables[analysis.mimics], 0, settings)
        fits = (
            fit_bins(data, model, [b], indices, settings, scores[b] if analysis.best_k else None)
            for b in track(analysis.label, len(sample), range(len(sample)))
        )
        tables[name], motions[name] = gather_fits(data.description, fits, settings)
        published[table_name("parameters", name)] = parameter_columns(tables[name])
        published[table_name("covariances", name)] = covariance_columns(tables[name])
    diagnosis = diagnose(sample, settings)
    lsr = conclude(sample.description, tables, motions, scores, diagnosis, settings)
    if len(sample) > 1:
        published["literature"] = comparison_columns(comparison(lsr))
    return Findings(plain(sample.description), tables, plain(motions), published, plain(lsr))


def _calibrate(
    stars: pd.DataFrame, sample: Sample, measured: Columns, settings: Settings, track: Progress
) -> Record:
    def analysis(data: Sample, model: str) -> Any:
        fits = fit_bins(data, model, range(len(data)), range(settings["bootstraps"] + 1), settings)
        return gather_fits(data.description, [fits], settings)

    obeying, corrected, count = [], [], settings["calibration_sets"]
    for number in track("calibration", count, range(1, count + 1)):
        obeying.append(analysis(artificial_sample(sample, measured, number, settings), "baseline"))
        simulated = simulated_sample(stars, sample, measured, number, settings)
        corrected.append(analysis(simulated, "corrected")[1])
    tables, motions = zip(*obeying, strict=True)
    return gather_calibration(tables, motions, corrected)
