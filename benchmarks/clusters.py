"""The clusters: real ones, whose files are under VELMIX_DATA; and the speed. Prints Markdown."""

import os
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from astropy.table import Table
from common import heading, machine, row

import velmix

from open_clusters import Recipe, cluster


def real_clusters(folder: Path) -> dict[str, tuple[Any, dict[str, Any]]]:
    """Each one's stars and settings."""
    marks = pd.read_csv(folder / "hyades_membership.csv.gz").query("fit_group == 'cl'")
    hyades = pd.read_csv(folder / "hyades_dr2.csv.gz")
    hyades = hyades[hyades.designation.isin(marks.designation)]
    candidates = Table.read(folder / "beta_pictoris.fits.gz", unit_parse_strict="silent")
    # Its parallaxes were cut to a narrow range, and so say nothing of its distance.
    globular = pd.read_csv(folder / "47_tucanae.csv.gz").drop(columns="parallax")
    assumed = {"assume_errors": {"distance": 30, "radial_velocity": 2}}
    return {
        "Hyades": (hyades, {}),
        "Hyades, astrometry alone": (hyades.assign(radial_velocity=np.nan), {}),
        "beta Pictoris": (candidates[candidates["comp_A"] > 0.5], {"gradient": "full"}),
        "47 Tucanae": (globular.assign(distance=4520.0), assumed),
        "Pleiades": (folder / "pleiades_edr3.dat.gz", {}),
        "Stephenson 1": (folder / "stephenson_1.csv.gz", {}),
    }


def speed() -> None:
    heading("Speed, with half of the radial velocities", "clusters", "stars in each", "seconds")
    rng = np.random.default_rng(0)
    for count, size in ((1, 500), (5000, 200)):
        recipes = (Recipe(rng.uniform(100, 2000), size, 0.5, expansion=50) for _ in range(count))
        stars = pd.concat(
            [cluster(own, rng)[0].assign(name=n) for n, own in enumerate(recipes)],
            ignore_index=True,
        )
        start = time.perf_counter()
        table = velmix.clusters(stars, by={"name": "each"}, progress=False).table
        row(f"{table.distance.count():,} of {count:,}", size, f"{time.perf_counter() - start:.2f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", velmix.AnalysisWarning)
    print(machine())
    for name, (stars, settings) in real_clusters(
        Path(os.environ["VELMIX_DATA"], "catalogs")
    ).items():
        result = velmix.clusters(stars, **settings, progress=False)
        print(
            f"\n## {name}\n\n{result}\n\n{result.tables['profile'].filter(regex='radius|mean_t')}"
        )
    speed()
