"""The ellipsoids beside the usual way: accuracy, errors, real stars and speed. Prints Markdown.

Name any of the parts (accuracy, errors, real, speed, scale) to run just those.
"""

import os
import sys
import tempfile
import time
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import astropy.units as u
import numpy as np
import pandas as pd
from astropy.coordinates import SkyCoord
from common import heading, machine, row, timed_run
from scale import largest_job

import velmix
from velmix.catalog import read_catalog

from giants import CELLS, SUN, VALUES, cluster, giants, misses, with_distances

_MILLION, _PART = 1_000_000, 100_000


def usual_way(stars: pd.DataFrame, edges: Mapping[str, Any], clip: float = 4) -> pd.DataFrame:
    """1 / parallax, astropy's Galactocentric frame, and moments that are clipped three times."""
    if "distance" not in stars:
        stars = stars[stars.parallax > 5 * stars.parallax_error]
        stars = stars.assign(distance=1000 / stars.parallax)
    own = {name: column.to_numpy() for name, column in stars.items()}
    sky = SkyCoord(
        *(own["ra"] * u.deg, own["dec"] * u.deg, own["distance"] * u.pc),
        pm_ra_cosdec=own["pmra"] * u.mas / u.yr,
        pm_dec=own["pmdec"] * u.mas / u.yr,
        radial_velocity=own["radial_velocity"] * u.km / u.s,
    ).transform_to(SUN)
    (x, y, z), (vx, vy, vz) = sky.cartesian.xyz.to_value("kpc"), sky.velocity.d_xyz.to_value("km/s")
    places = pd.DataFrame({"R": np.hypot(x, y), "z": z})
    velocities = np.array([(x * vx + y * vy) / places.R, (y * vx - x * vy) / places.R, vz])
    rows = []
    for _, cell in places.groupby([pd.cut(places[n], e) for n, e in edges.items()], observed=True):
        kept = seen = velocities[:, cell.index]
        for _ in range(3):
            pulls = (seen - kept.mean(axis=1)[:, None]) / kept.std(axis=1)[:, None]
            kept = seen[:, (np.abs(pulls) < clip).all(axis=0)]
        tensor = np.cov(kept)
        tilt = np.degrees(np.arctan2(2 * tensor[0, 2], tensor[0, 0] - tensor[2, 2])) / 2
        rows.append([*cell.median(), len(cell), *kept.mean(axis=1), *kept.std(axis=1), tilt])
    return pd.DataFrame(rows, columns=["R", "z", "n", *VALUES])


def ours(stars: Any, **settings: Any) -> pd.DataFrame:
    settings.setdefault("by", CELLS)
    return velmix.ellipsoids(stars, progress=False, **settings).table


def triple(values: Any, decimals: int) -> str:
    return ", ".join(f"{value:.{decimals}f}" for value in values)


def accuracy() -> None:
    heading("Rms errors", "stars", "way", "mean R, phi, z; km/s", "sigma R, phi, z; %", "tilt, deg")
    stars, noisier = giants(_MILLION), giants(_MILLION, noise=2.5)
    measured = with_distances(stars, 0.12)
    cases = {
        ("Gaia's errors", "the usual"): lambda: usual_way(stars, CELLS),
        ("Gaia's errors", "velmix"): lambda: ours(stars, min_parallax_snr=5),
        ("2.5 times those", "the usual"): lambda: usual_way(noisier, CELLS),
        ("2.5 times those", "velmix"): lambda: ours(noisier, min_parallax_snr=5),
        ("distances good to 12%", "the usual"): lambda: usual_way(measured, CELLS),
        ("distances good to 12%", "velmix"): lambda: ours(measured),
        ("distances good to 24%", "velmix"): lambda: ours(with_distances(stars, 0.24)),
        ("no radial velocities", "velmix"): lambda: ours(
            stars, min_parallax_snr=5, radial_velocities=False
        ),
    }
    for names, run in cases.items():
        off = misses(run()).to_numpy()
        row(*names, triple(off[:3], 2), triple(off[3:6], 1), f"{off[6]:.2f}")


def differences(first: pd.DataFrame, second: pd.DataFrame, keys: list[str]) -> Any:
    """Between two catalogs' cells, in units of their errors."""
    a, b = first.set_index(keys).align(second.set_index(keys), "inner", axis=0)
    names = [name for name in a.filter(regex="^(mean|sigma|tilt)").columns if f"{name}_err" in a]
    errors = [f"{name}_err" for name in names]
    return ((a[names] - b[names]) / np.hypot(a[errors].to_numpy(), b[errors].to_numpy())).to_numpy()


def errors() -> None:
    heading(
        "Two catalogs' rms difference / their errors", "stars", "cells", "means", "sigmas", "tilt"
    )

    def show(name: str, pulls: Any) -> None:
        parts = (pulls[:, :3], pulls[:, 3:6], pulls[:, 6:])
        shown = [
            f"{np.sqrt(np.nanmean(p**2)):.2f}" if np.isfinite(p).sum() > 20 else "" for p in parts
        ]
        row(name, len(pulls), *shown)

    keys, large = ["R_min", "z_min"], [giants(_MILLION, seed) for seed in (1, 2)]
    cases: dict[str, Any] = {
        "a million giants": [ours(stars, min_parallax_snr=5) for stars in large],
        "without radial velocities": [ours(stars, radial_velocities=False) for stars in large],
        "with distances good to 12%": [
            ours(with_distances(s, 0.12, n)) for n, s in enumerate(large)
        ],
        "15,000 giants, mostly bootstrapped": [ours(stars[:15_000]) for stars in large],
    }
    for name, (first, second) in cases.items():
        show(name, differences(first, second, keys))
    found = pd.concat([ours(cluster(seed=seed), by=None) for seed in range(100)])
    first, second = (found[start::2].assign(pair=range(50)) for start in (0, 1))
    show("clusters of 500", differences(first, second, ["pair"]))
    real = pd.read_csv(_real("gaia_dr3_bright_500pc.csv.gz"))
    real = real.sample(frac=1, random_state=0)
    by = {"b_v": np.arange(0, 1.6, 0.1), "distance": [0, 100, 200, 300, 400, 500]}
    first, second = (ours(real[start::2], by=by) for start in (0, 1))
    show(
        "random halves of 336,217 Gaia stars",
        differences(first, second, ["b_v_min", "distance_min"]),
    )


def _real(name: str) -> Path:
    return Path(os.environ["VELMIX_DATA"], "catalogs", name)


def real() -> None:
    heading("APOGEE", "R, kpc", "way", "stars", "mean v_phi", "sigma R, phi, z", "halo")
    stars, edges = read_catalog(_real("apogee_inner_galaxy.txt.gz")), {"R": [2, 3, 4, 5]}
    ways = {
        "the usual, unclipped": usual_way(stars, edges, clip=np.inf).assign(halo_fraction=0.0),
        "velmix, `halo=False`": ours(stars, by=edges, halo=False),
        "velmix": ours(stars, by=edges),
    }
    for number in range(3):
        for way, table in ways.items():
            cell = table.iloc[number]
            values = (f"{cell.mean_phi:.0f}", triple(cell[VALUES[3:6]], 0))
            halo = f"{cell.halo_fraction:.0%}" if cell.halo_fraction else ""
            row(f"{number + 2} to {number + 3}", way, f"{cell.n:,.0f}", *values, halo)
    heading(
        "GCS", "[Fe/H]", "stars", "mean V", "sigma U, V, W", "halo", "`halo=False`: V", "sigmas"
    )
    by, names = {"feh": [-4, -1, -0.5, -0.2, 0.1, 1]}, ["sigma_U", "sigma_V", "sigma_W"]
    disk, whole = (ours(_real("gcs_gaia_dr3.csv.gz"), by=by, halo=halo) for halo in (True, False))
    for (_, a), (_, b) in zip(disk.iterrows(), whole.iterrows(), strict=True):
        values = (f"{a.mean_V:.1f} ± {a.mean_V_err:.1f}", triple(a[names], 0))
        others = (f"{a.halo_fraction:.1%}", f"{b.mean_V:.0f}", triple(b[names], 0))
        row(f"{a.feh_min:g} to {a.feh_max:g}", f"{a.n:,}", *values, *others)


def speed() -> None:
    heading("A million giants, the median of 5 rounds", "way", "seconds")
    stars = giants(_MILLION)
    ways = {
        "the usual, without errors": lambda: usual_way(stars, CELLS),
        "velmix": lambda: ours(stars, min_parallax_snr=5),
    }
    seconds: dict[str, list[float]] = {way: [] for way in ways}
    for _ in range(5):
        for way, run in ways.items():
            start = time.perf_counter()
            run()
            seconds[way].append(time.perf_counter() - start)
    for way, rounds in seconds.items():
        row(way, f"{np.median(rounds):.2f}")


def scale() -> None:
    heading("The target ellipsoids", "rows", "files", "seconds", "largest job, MB")
    with tempfile.TemporaryDirectory() as name:
        (parts := Path(name, "parts")).mkdir()
        for million in range(30):
            stars = giants(_MILLION, million).drop(columns=["is_halo", "true_distance"])
            stars["source_id"] += million * _MILLION
            for first in range(0, _MILLION, _PART):
                stars[first : first + _PART].to_parquet(parts / f"{million}_{first}.parquet")
        by = {axis: edges.tolist() for axis, edges in CELLS.items()}
        words = [str(parts), "ellipsoids", "--config", f"by={by}", "min_parallax_snr=5"]
        seconds = timed_run(Path(name), words)
        row("30,000,000", 300, f"{seconds:.0f}", largest_job(Path(name, "results/parts")))


def main() -> None:
    warnings.simplefilter("ignore", velmix.AnalysisWarning)
    print(machine())
    for part in (accuracy, errors, real, speed, scale):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()


if __name__ == "__main__":
    main()
