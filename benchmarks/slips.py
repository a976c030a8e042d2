"""How often each slip is named, and how often a clean catalog draws a warning. Prints Markdown.

Name any of the parts (named, clean, real) to run just those. The last needs VELMIX_DATA.
"""

import os
import sys
import warnings
from collections import Counter
from pathlib import Path

from common import heading, row

from velmix import AnalysisWarning, analyze
from velmix.catalog import read_catalog, select_stars
from velmix.kinematics import bin_stars, diagnose
from velmix.settings import resolve

from catalogs import SLIPS, turning_disk

STARS, REPEATS, CLEAN = 5000, 20, 100
SKIES = {"all-sky": -90, "half-sky": 0}
SHARES = (0.5, 0.0)  # of the stars, with a radial velocity
SETTINGS = resolve({"bins": 10})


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
                    sample = bin_stars(select_stars(slip(stars)), SETTINGS)
                    hits[code, sky, share] += diagnose(sample, SETTINGS)["warning_codes"] == [code]
    for code in SLIPS:
        row(f"`{code}`", *(hits.get((code, *kind), "") for kind in kinds))


def clean() -> None:
    heading(f"Warnings, in {CLEAN} clean catalogs each", "sky", "codes")
    for sky, lowest in SKIES.items():
        codes: Counter[str] = Counter()
        for seed in range(1000, 1000 + CLEAN):
            share = SHARES[seed % len(SHARES)]
            stars = turning_disk(STARS, 300, lowest=lowest, radial_share=share, seed=seed)
            result = analyze(stars, bins=10, bootstraps=20, progress=False)
            codes.update(warning.code for warning in result.warnings)
            codes["fill value"] += any("fill value" in text for text in result.notices)
        row(sky, dict(+codes) or "none")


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
