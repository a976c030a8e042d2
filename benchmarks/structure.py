"""The populations and the moving groups, on artificial and on real stars. Prints Markdown."""

import os
import time
import warnings
from pathlib import Path

import pandas as pd
from common import heading, machine, row

import velmix

from neighbors import of_populations, with_groups


def calibration() -> None:
    heading("Of the stars given p(thick), the share that is", "stars", "largest gap, in ten bins")
    for name, error, radial in (
        ("precise", 0.03, 1),
        ("no radial velocity", 0.03, 0),
        ("errors of 0.6 mas", 0.6, 0.5),
    ):
        stars = of_populations(1_000_000, error=error, radial_share=radial)
        start = time.perf_counter()
        given = velmix.populations(stars, progress=False).members.p_thick
        seconds = time.perf_counter() - start
        bins = (10 * given).floordiv(1)
        gaps = ((stars.kind == 1) - given).groupby(bins, observed=True).mean()
        worst = gaps.index[int(gaps.abs().argmax())]
        gap = f"{abs(gaps[worst]):.3f}, of {(bins == worst).sum():,} stars"
        row(f"a million, {name}; in {seconds:.1f} s", gap)


def false_groups() -> None:
    heading("Smooth disks of 40,000 stars", "disks", "false groups")
    tables = (
        velmix.moving_groups(with_groups(40_000, seed=n), progress=False).table for n in range(20)
    )
    row("20", str(sum(len(table) - 1 for table in tables)))


def real_groups() -> None:
    stars = pd.read_csv(Path(os.environ["VELMIX_DATA"], "catalogs/gaia_dr3_bright_500pc.csv.gz"))
    heading("Gaia's stars within 150 pc", "seed", "seconds", "U, V and significance")
    for seed in range(1, 5):
        start = time.perf_counter()
        table = velmix.moving_groups(
            stars[stars.parallax > 1000 / 150], seed=seed, progress=False
        ).table
        found = (f"{p.name} {p.U:.1f}, {p.V:.1f}, {p.significance:.1f}" for p in table.itertuples())
        row(str(seed), f"{time.perf_counter() - start:.0f}", "; ".join(found))
    print("", velmix.moving_groups("hip2", progress=False), sep="\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore", velmix.AnalysisWarning)
    print(machine())
    calibration()
    real_groups()
    false_groups()
