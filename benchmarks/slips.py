"""How often each slip is named, and how often a clean catalog is refused. Prints Markdown.

Name any of the parts (named, clean, real) to run just those. The last needs VELMIX_DATA.
"""

import os
import sys
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import heading, row

from velmix import AnalysisWarning, analyze, ellipsoids, populations
from velmix.catalog import read_catalog

from catalogs import SLIPS, turning_disk
from giants import cluster, giants
from neighbors import of_populations

STARS, REPEATS, CLEAN = 5000, 20, 50
SKIES = {"all-sky": -90, "half-sky": 0}
SHARES = (0.5, 0.0)  # of the stars, with a radial velocity


def stop(question: Callable[..., Any], stars: pd.DataFrame, **settings: Any) -> str:
    """The code of the check that stops this question, or ""."""
    try:
        question(stars, progress=False, **settings)
    except ValueError as error:
        return getattr(error, "code", str(error))
    return ""


def named() -> None:
    kinds = [(sky, share) for share in SHARES for sky in SKIES]
    labels = (f"{sky}, {share:.0%} radial" for sky, share in kinds)
    heading(
        f"Named, and nothing else blamed, in {REPEATS} catalogs of {STARS:,} stars", "slip", *labels
    )
    hits: Counter[tuple[str, str, float]] = Counter()
    for sky, share in kinds:
        for seed in range(REPEATS):
            stars = turning_disk(STARS, 300, lowest=SKIES[sky], radial_share=share, seed=seed)
            for code, slip in SLIPS.items():
                if share or not code.startswith("rv"):
                    hits[code, sky, share] += stop(ellipsoids, slip(stars)) == code
    for code in SLIPS:
        row(f"`{code}`", *(hits.get((code, *kind), "") for kind in kinds))


def clean() -> None:
    heading(f"Refusals, in {CLEAN} clean catalogs of each kind", "stars", "codes")
    kinds: dict[str, Callable[[int, int], pd.DataFrame]] = {
        **{
            sky: lambda count, seed, lowest=lowest: turning_disk(
                count, 300, lowest=lowest, radial_share=SHARES[seed % 2], seed=seed
            )
            for sky, lowest in SKIES.items()
        },
        "giants": lambda count, seed: giants(count, seed),
        "a cluster": lambda count, seed: cluster(count // 5, toward=(7 * seed, 20), seed=seed),
        "thick disk and halo": lambda count, seed: of_populations(
            count, (0, seed % 3, 1), radial_share=SHARES[seed % 2], seed=seed
        ),
    }
    for kind, make in kinds.items():
        codes: Counter[str] = Counter()
        for seed, count in enumerate(np.geomspace(300, 2 * STARS, CLEAN).astype(int), 1000):
            stars = make(count, seed)
            codes.update(stop(question, stars) for question in (ellipsoids, populations))
            if kind in SKIES:
                codes[stop(analyze, stars, bins=min(count // 100, 10), bootstraps=20)] += 1
        del codes[""]
        row(kind, dict(codes) or "none")


def real() -> None:
    heading("Warnings on real stars", "catalog", "whole", "Dec > 0", "Dec < 0")
    folder = Path(os.environ["VELMIX_DATA"], "catalogs")
    files = ("gaia_dr3_bright_500pc.csv.gz", "gaia_dr3_100pc.vot", "gcs_gaia_dr3.csv.gz")
    for catalog in ("hip2", "hogg2005", *(str(folder / name) for name in files)):
        stars = read_catalog(catalog)
        results = [
            analyze(part, progress=False)
            for part in (stars, stars[stars.dec > 0], stars[stars.dec < 0])
        ]
        found = [
            [w.code for w in r.warnings] + [n for n in r.notices if "fill value" in n]
            for r in results
        ]
        row(Path(catalog).name, *(", ".join(codes) or "none" for codes in found))


if __name__ == "__main__":
    warnings.simplefilter("ignore", AnalysisWarning)
    parts = {part.__name__: part for part in (named, clean, real)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
