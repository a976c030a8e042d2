"""`analyze`: the workflow's steps, one after another."""

from collections.abc import Iterable
from os import PathLike
from typing import Any

import pandas as pd

from velmix.analysis._progress import Progress
from velmix.analysis._results import Results, issue_warnings
from velmix.catalog import describe_selection, open_catalog, select_stars
from velmix.kinematics import (
    ANALYSES,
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
from velmix.workflow import csv_file, motion_file, plain, table_file

_ALWAYS = ("baseline", "corrected")
_OPTIONAL = ("wide_halo", "best_k", "fake", "stars", "velocity_map", "calibration")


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
    with Progress(progress) as track:
        table = open_catalog(source, checked)
        stars = select_stars(table, **checked)
        sample = bin_stars(stars, checked)
        bins, scores = range(len(sample)), []
        if "best_k" in wanted:
            scores = [cross_validate(sample, bin, checked) for bin in track(bins, "choosing K")]
        products = _measure(sample, scores, wanted, checked, track)
        counts, products["work/photometry.npz"] = describe_selection(table, stars)
        products["sample/selection.csv"] = counts
        if "stars" in wanted:
            names = ("tables/stars.csv", "work/radial_velocities.npz", "radial_velocities.json")
            products |= zip(names, describe_stars(stars, sample, scores, checked), strict=True)
        if "velocity_map" in wanted:
            products |= _map(sample, checked, track)
        if "calibration" in wanted:
            products |= _calibrate(stars, sample, products[table_file("baseline")], checked, track)
    if not named and catalog is not None:
        checked |= {"catalog": None, "name": settings.get("name")}
    # Just as the files would hold them.
    stored: dict[str, Any] = {"csv": pd.DataFrame, "json": plain, "npz": dict}
    products = {name: stored[name.rpartition(".")[2]](item) for name, item in products.items()}
    return issue_warnings(Results(products, checked))


def _wanted(include: Iterable[str], settings: Settings) -> set[str]:
    wanted = {include} if isinstance(include, str) else set(include)
    if unknown := wanted - {*_ALWAYS, *_OPTIONAL}:
        raise ValueError(f"include has {unknown.pop()!r}. It takes: {', '.join(_OPTIONAL)}")
    if settings["bins"] == 1 and (binned := wanted & {"fake", "calibration"}):
        raise ValueError(f"{binned.pop()} needs an LSR, and so bins of 2 or more")
    return wanted | {*_ALWAYS} | ({"best_k"} if "stars" in wanted else set())


def _measure(
    sample: Sample, scores: list[Any], wanted: set[str], settings: Settings, track: Progress
) -> dict[str, Any]:
    """The analyses, and lsr.json."""
    products: dict[str, Any] = {"work/sample.json": sample.description}
    bins = range(len(sample))
    if scores:
        products["tables/held_out.csv"] = gather_scores(scores)
    tables: dict[str, Any] = {}
    motions, indices = {}, range(settings["bootstraps"] + 1)
    for name, (dataset, model) in ANALYSES.items():
        if name not in wanted:
            continue
        data = sample
        if dataset != "real":
            data = artificial_sample(sample, tables["baseline"], 0, settings)
        fits = (
            fit_bins(
                data, model, [bin], indices, settings, scores[bin] if name == "best_k" else None
            )
            for bin in track(bins, name)
        )
        tables[name], motions[name] = gather_fits(data.description, fits, settings)
        products[table_file(name)], products[motion_file(name)] = tables[name], motions[name]
        products[csv_file("parameters", name)] = parameter_columns(tables[name])
        products[csv_file("covariances", name)] = covariance_columns(tables[name])
    lsr = conclude(
        sample.description, tables, motions, scores, diagnose(sample, settings), settings
    )
    products["lsr.json"] = lsr
    if len(sample) > 1:
        products["tables/literature.csv"] = comparison_columns(comparison(lsr))
    return products


def _map(sample: Sample, settings: Settings, track: Progress) -> dict[str, Any]:
    splits = range(settings["splits"] + 1)
    fits = [fit_map(sample, split, settings) for split in track(splits, "velocity map")]
    return {
        "velocity_map_mixture.json": vars(fits[0][0]),
        "velocity_map.json": gather_map([scores for _, scores in fits]),
    }


def _calibrate(
    stars: pd.DataFrame, sample: Sample, measured: Any, settings: Settings, track: Progress
) -> dict[str, Any]:
    def analysis(data: Sample, model: str) -> Any:
        fits = fit_bins(data, model, range(len(data)), range(settings["bootstraps"] + 1), settings)
        return gather_fits(data.description, [fits], settings)

    plain_sets, corrected = [], []
    for number in track(range(1, settings["calibration_sets"] + 1), "calibration"):
        plain_sets.append(
            analysis(artificial_sample(sample, measured, number, settings), "baseline")
        )
        simulated = simulated_sample(stars, sample, measured, number, settings)
        corrected.append(analysis(simulated, "corrected")[1])
    tables, motions = zip(*plain_sets, strict=True)
    return {"calibration.json": gather_calibration(tables, motions, corrected)}
