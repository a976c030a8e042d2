"""The workflow on catalogs of up to 30 million stars, and with many jobs. Prints Markdown.

Name any of the parts (growth, formats, planning, everything, parts, in_process) to run just those.
"""

import base64
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from astropy.table import Table
from common import default_sample, heading, machine, row, timed_run

from velmix._basics.sky import KM_S_PER_AU_YR, sky_axes
from velmix.workflow import read

from catalogs import turning_disk

_PART = 100_000  # stars
_ANALYZE = """import sys, velmix
velmix.analyze(sys.argv[1], progress=False)
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])"""


def artificial_catalog(sample: pd.DataFrame, times: int) -> pd.DataFrame:
    """The sample's colors, distances and errors, with new places and velocities.

    Half of the stars get a radial velocity, as in a Gaia sample.
    """
    rng = np.random.default_rng(times)
    stars = pd.concat([sample] * times, ignore_index=True).drop(columns=["ruwe", "single"])
    stars = stars.iloc[:, :-1]  # its label: these stars are no longer those of Hipparcos
    count = len(stars)
    stars["id"] = np.arange(count) + 2**60
    stars["ra"] = rng.uniform(0, 360, count)
    stars["dec"] = np.degrees(np.arcsin(rng.uniform(-1, 1, count)))
    heat = 1 + 1.5 * stars.color.clip(0, 0.6).to_numpy()[:, None] / 0.6
    sigma = heat * [14.0, 9.0, 7.0]
    velocities = sigma * rng.normal(size=(count, 3)) - [10.0, 5.25, 7.17]
    velocities[:, 1] -= 0.0086 * (sigma**2).sum(axis=1)
    halo = rng.random(count) < 0.01
    velocities[halo] = rng.normal([0, -220, 0], 100, (halo.sum(), 3))
    seen = (sky_axes(stars.ra.to_numpy(), stars.dec.to_numpy()) @ velocities[..., None])[..., 0]
    for axis, name in enumerate(("pmra", "pmdec")):
        exact = seen[:, axis] * stars.parallax / KM_S_PER_AU_YR
        stars[name] = exact + rng.normal(0, stars[f"{name}_error"])
    stars["parallax"] += rng.normal(0, stars.parallax_error)
    stars["true_u"] = velocities[:, 0]
    stars["radial_velocity_error"] = np.where(rng.random(count) < 0.5, 1.0, np.nan)
    stars["radial_velocity"] = seen[:, 2] + stars.radial_velocity_error * rng.normal(size=count)
    stars[stars.filter(like="corr").columns] = 0.0
    return stars.rename(columns={"color": "B-V", "magnitude": "Hpmag"}).round(8)


def write_votable(stars: pd.DataFrame, path: Path) -> None:
    """As BINARY. astropy would take many minutes to write it."""
    kinds = {name: ("long", ">i8") if name == "id" else ("double", ">f8") for name in stars}
    fields = "".join(f'<FIELD name="{name}" datatype="{kind[0]}"/>' for name, kind in kinds.items())
    records = stars.to_records(index=False).astype([(name, k[1]) for name, k in kinds.items()])
    with path.open("wb") as file:
        file.write(f"<VOTABLE><RESOURCE><TABLE>{fields}<DATA><BINARY><STREAM>".encode())
        for first in range(0, len(records), 30_000):  # a multiple of 3 needs no padding
            file.write(base64.encodebytes(records[first : first + 30_000].tobytes()))
        file.write(b"</STREAM></BINARY></DATA></TABLE></RESOURCE></VOTABLE>")


def largest_job(results: Path) -> str:
    """From the last line of each job's log."""
    peaks = []
    for log in results.glob("logs/**/*.log"):
        (peak,) = re.findall(r"peak memory (\d+) MB", log.read_text())
        peaks.append((int(peak), log.relative_to(results / "logs").parts[0].removesuffix(".log")))
    return "{:,} ({})".format(*max(peaks))


def growth(folder: Path, sample: pd.DataFrame) -> None:
    heading("Target parameters, from CSV", "stars", "seconds", "largest job, MB")
    for times in (1, 10, 100):
        artificial_catalog(sample, times).to_csv(folder / f"x{times}.csv", index=False)
        seconds = timed_run(folder, [f"x{times}.csv", "parameters", "--config", "cuts=false"])
        row(f"{times * len(sample):,}", f"{seconds:.0f}", largest_job(folder / f"results/x{times}"))


def formats(folder: Path, sample: pd.DataFrame) -> None:
    heading("Reading 1.3 million stars, 150 columns", "format", "file, MB", "seconds", "memory, MB")
    stars = artificial_catalog(sample, 100)
    others = {f"other{i}": stars.ra for i in range(150 - stars.shape[1])}
    stars = pd.concat([stars, pd.DataFrame(others)], axis=1)
    writers: dict[str, Callable[[Path], object]] = {
        "FITS": lambda path: Table.from_pandas(stars).write(path, format="fits"),
        "Parquet": stars.to_parquet,
        "VOTable": lambda path: write_votable(stars, path),
    }
    for name, write in writers.items():
        write(folder / name)
        seconds = timed_run(folder, [name, "read_catalog"])
        size = (folder / name).stat().st_size / 1e6
        row(name, f"{size:,.0f}", f"{seconds:.0f}", largest_job(folder / "results" / name))
        (folder / name).unlink()


def planning(folder: Path, sample: pd.DataFrame) -> None:
    columns = ("fitting jobs", "planning, s", "whole run, s")
    heading("Target parameters, 20 bins x 1,000 bootstraps", "bootstraps_per_job", *columns)
    for size in (1000, 100, 1):
        settings = ["--config", "bootstraps=1000", f"bootstraps_per_job={size}", f"name=by{size}"]
        plan = timed_run(folder, ["hip2", "parameters", "--dry-run", "--quiet", "all", *settings])
        whole = (
            f"{timed_run(folder, ['hip2', 'parameters', *settings]):.0f}" if size > 1 else "not run"
        )
        row(size, f"{20_000 // size:,}", f"{plan:.0f}", whole)


def everything(folder: Path, sample: pd.DataFrame) -> None:
    columns = ("seconds", "largest job, MB", "largest figure, kB", "U", "U as drawn")
    heading("The whole analysis, 20 bootstraps", "stars", *columns)
    for times in (10, 100):
        stars = artificial_catalog(sample, times)
        stars.to_parquet(folder / f"all{times}.parquet")
        old = stars[stars["B-V"] > 0]  # the sample's own mean differs from the input, 10, by chance
        drawn = -np.average(old.true_u, weights=(1 + 2.5 * old["B-V"].clip(0, 0.6)) ** -2)
        settings = ["--config", "cuts=false", "bootstraps=20"]
        seconds = timed_run(folder, [f"all{times}.parquet", *settings])
        results = folder / f"results/all{times}"
        size = max(path.stat().st_size for path in results.glob("figures/*")) / 1e3
        motion = "{U:.2f} +- {U_err:.2f}".format(**read(results / "lsr.json")["corrected"])
        row(
            f"{times * len(sample):,}",
            f"{seconds:.0f}",
            largest_job(results),
            f"{size:.0f}",
            motion,
            f"{drawn:.2f}",
        )


def write_parts(folder: Path, count: int) -> Path:
    """Parquet files of 100,000 stars each, with Gaia's columns."""
    (parts := folder / f"parts{count}").mkdir()
    for number in range(count // _PART):
        stars = turning_disk(_PART, 500, radial_share=0.9, seed=number)
        stars["source_id"] += number * _PART
        stars["ruwe"] = np.random.default_rng(number).uniform(0.8, 1.403, _PART)
        stars.to_parquet(parts / f"{number}.parquet")
    return parts


def parts(folder: Path, sample: pd.DataFrame) -> None:
    columns = ("files", "seconds", "per million stars", "largest job, MB")
    heading("Target parameters, from Parquet files", "rows", *columns)
    for count in (3_000_000, 30_000_000):
        seconds = timed_run(folder, [str(write_parts(folder, count)), "parameters"])
        largest = largest_job(folder / f"results/parts{count}")
        row(f"{count:,}", count // _PART, f"{seconds:.0f}", f"{1e6 * seconds / count:.1f}", largest)


def in_process(folder: Path, sample: pd.DataFrame) -> None:
    """VELMIX_OTHER may name the Python of another installation, to run beside this one."""
    heading("`analyze`, from one Parquet file", "rows", "installation", "seconds", "peak, MB")
    for count in (300_000, 10_000_000):
        (own := folder / f"analyze{count}").mkdir()
        pd.read_parquet(write_parts(own, count)).to_parquet(own / "stars.parquet")
        for python in filter(None, (sys.executable, os.environ.get("VELMIX_OTHER"))):
            start = time.perf_counter()
            peak = subprocess.check_output([python, "-c", _ANALYZE, own / "stars.parquet"])
            seconds, name = (
                time.perf_counter() - start,
                "this" if python == sys.executable else "other",
            )
            row(f"{count:,}", name, f"{seconds:.0f}", f"{int(peak) * 1.024e-3:,.0f}")


def main() -> None:
    known = {
        part.__name__: part for part in (growth, formats, planning, everything, parts, in_process)
    }
    print(machine())
    sample = default_sample()
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or known:
            known[name](Path(folder), sample)


if __name__ == "__main__":
    main()
