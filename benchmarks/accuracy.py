"""The corrected analysis on known answers, and on halves of the sky. Prints Markdown.

Name any of the parts (known, noise, halves, spin, metallicity) to run just those. The last three
need VELMIX_DATA.
"""

import os
import sys
import warnings
from collections.abc import Iterable
from math import hypot
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd
from common import heading, row

from velmix import AnalysisWarning, analyze, ellipsoids
from velmix.catalog import read_catalog
from velmix.kinematics.solar import shown_error
from velmix.kinematics.solar.artificial._turning_disk import Galaxy

from catalogs import CASES, OTHER_GALAXY, stars_oort, turning_disk
from giants import CELLS, giants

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


def spin() -> None:
    """How far the spin of Gaia DR3's bright stars moves our results, in units of their errors."""
    heading("The bright stars' spin", "stars", "value", "shift", "error")
    path = Path(os.environ["VELMIX_DATA"], "catalogs/gaia_dr3_bright_500pc.csv.gz")
    near = read_catalog(path)
    before, after = (
        analyze(s, progress=False).to_dict() for s in (near, spun(near, near.magnitude))
    )
    for key, names in (("corrected", "UVW"), ("oort", "ABCK")):
        for name in names:
            shift, error = after[key][name] - before[key][name], before[key][f"{name}_err"]
            row("Gaia, to 500 pc", name, f"{shift:+.3f}", f"{error:.2f}")
    far = giants(1_000_000)
    first, second = (
        ellipsoids(s, by=CELLS, progress=False).table for s in (far, spun(far, far.phot_g_mean_mag))
    )
    for name in ("mean_R", "mean_phi", "mean_z", "sigma_R"):
        shifts = (second[name] - first[name])[first.n >= 1000]
        worst: Any = (shifts / first[f"{name}_err"]).abs().idxmax()
        cell = (f"{shifts[worst]:+.3f}", f"{first[f'{name}_err'][worst]:.2f}")
        row("a million giants, the worst cell", name, *cell)


def spun(stars: pd.DataFrame, magnitude: Any) -> pd.DataFrame:
    """Take out the spin of Cantat-Gaudin & Brandt (2021, A&A 649, A124, Table 1)."""
    limits = [9, 9.5, 10, 10.5, 11, 11.5, 11.75, 12, 12.25, 12.5, 12.75, 13]  # in G
    rates = [  # microarcseconds a year, about the equatorial x, y and z
        [18.4, 14.0, 12.8, 13.6, 16.2, 19.4, 21.8, 17.7, 21.3, 25.7, 27.3, 34.9, 0],
        [33.8, 30.7, 31.4, 35.7, 50.0, 59.9, 64.2, 65.6, 74.8, 73.6, 76.6, 68.9, 0],
        [-11.3, -19.4, -11.8, -10.5, 2.1, 0.2, 1.0, -1.9, 2.1, 1.0, 0.5, -2.9, 0],
    ]
    x, y, z = np.array(rates)[:, np.searchsorted(limits, magnitude, "right")] / 1000
    ra, dec = np.radians(stars.ra), np.radians(stars.dec)
    along_ra = z * np.cos(dec) - np.sin(dec) * (x * np.cos(ra) + y * np.sin(ra))
    along_dec = x * np.sin(ra) - y * np.cos(ra)
    return stars.assign(pmra=stars.pmra - along_ra, pmdec=stars.pmdec - along_dec)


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
    parts = {part.__name__: part for part in (known, noise, halves, spin, metallicity)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
