"""The corrected analysis on known answers, and on halves of the sky. Prints Markdown.

Name any of the parts (known, noise, halves, metallicity) to run just those. The last two need
VELMIX_DATA.
"""

import os
import sys
import warnings
from collections.abc import Iterable
from math import hypot
from pathlib import Path
from statistics import fmean
from typing import Any

from common import heading, row

from velmix import AnalysisWarning, analyze
from velmix.catalog import read_catalog
from velmix.kinematics.solar.artificial._turning_disk import Galaxy
from velmix.notation import shown_error

from catalogs import CASES, OTHER_GALAXY, stars_oort, turning_disk

QUICK: dict[str, Any] = {"bootstraps": 30, "progress": False}
REPEATS = 6  # catalogs per cut: one alone cannot tell a small bias from chance


def listed(entry: dict[str, Any], names: Iterable[str], truth: Iterable[float]) -> str:
    """Offsets from the truth."""
    pairs = zip(names, truth, strict=True)
    return ", ".join(f"{entry[n] - true:+.2f} ± {entry[f'{n}_err']:.2f}" for n, true in pairs)


def known() -> None:
    columns = ("stars", "baseline U, V, W", "corrected U, V, W", "A, B, C, K")
    heading("Found minus true", "catalog", *columns)
    for galaxy, label in ((Galaxy(), ""), (OTHER_GALAXY, ", another Galaxy")):
        for seed, (name, case) in enumerate(CASES.items(), 10 * bool(label)):
            result = analyze(turning_disk(**case, galaxy=galaxy, seed=seed), **QUICK)
            lsr = result.to_dict()
            motions = (
                listed(lsr[k], "UVW", galaxy.solar_motion) for k in ("baseline", "corrected")
            )
            oort = listed(lsr["oort"], "ABCK", stars_oort(galaxy))
            row(name + label, f"{result.parameters.n_stars.sum():,}", *motions, oort)


def noise() -> None:
    columns = ("stars", "baseline U, V, W", "corrected U, V, W")
    heading(f"Found minus true, by the cut on parallax / error; {REPEATS} each", "cut", *columns)
    for cut in (10, 7, 5, 4, 3):
        runs = [ending_at(cut, seed=cut + 100 * repeat) for repeat in range(REPEATS)]
        motions = (
            listed(averaged([lsr[k] for _, lsr in runs]), "UVW", Galaxy().solar_motion)
            for k in ("baseline", "corrected")
        )
        row(cut, f"{fmean(count for count, _ in runs):,.0f}", *motions)


def ending_at(cut: int, seed: int) -> tuple[int, dict[str, Any]]:
    """The size and the result of a sample that ends at this parallax / error."""
    # The cut falls at 150 pc, and the stars go on to where none can scatter across it.
    reach = 150 * min(cut / max(cut - 3.5, 0.1), 3)
    count = round(250_000 * min(reach / 150, 2.5) ** 3)
    stars = turning_disk(count, reach, error=1000 / 150 / cut, seed=seed)
    stars = stars[stars.parallax > cut * stars.parallax_error].drop(columns="Vmag")
    return len(stars), analyze(stars, min_parallax_snr=cut, **QUICK).to_dict()


def averaged(entries: list[dict[str, Any]]) -> dict[str, float]:
    """The mean solar motion of independent catalogs, and the error of that mean."""
    means = {name: fmean(entry[name] for entry in entries) for name in "UVW"}
    errors = (f"{name}_err" for name in "UVW")
    return means | {key: hypot(*(entry[key] for entry in entries)) / len(entries) for key in errors}


def halves() -> None:
    stars = read_catalog(Path(os.environ["VELMIX_DATA"], "catalogs/gaia_dr3_bright_500pc.csv.gz"))
    heading("Gaia stars within 500 pc", "sky", "baseline U", "corrected U", *"VWABCK", "Jeans V")
    for name, part in {
        "all": stars,
        "Dec > 0": stars[stars.dec > 0],
        "Dec < 0": stars[stars.dec < 0],
    }.items():
        lsr = analyze(part, progress=False).to_dict()
        cells = [
            ("baseline", "U"),
            *(("corrected", n) for n in "UVW"),
            *(("oort", n) for n in "ABCK"),
            ("jeans", "V"),
        ]
        row(name, *(f"{lsr[k][n]:.2f} ± {shown_error(lsr[k], n):.2f}" for k, n in cells))


def metallicity() -> None:
    stars = read_catalog(
        Path(os.environ["VELMIX_DATA"], "catalogs/gcs_gaia_dr3.csv.gz"), keep="feh"
    )
    heading("Bins of B-V less k [Fe/H]", "k, mag per dex", "corrected V", "Jeans V")
    for k in (0, 0.15, 0.3):
        changed = stars.assign(plain_color=stars.color - k * stars.feh)
        lsr = analyze(changed, bin_by="plain_color", cuts=False, progress=False).to_dict()
        row(
            k,
            *(
                f"{lsr[n]['V']:.2f} ± {shown_error(lsr[n], 'V'):.2f}"
                for n in ("corrected", "jeans")
            ),
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", AnalysisWarning)
    parts = {part.__name__: part for part in (known, noise, halves, metallicity)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
