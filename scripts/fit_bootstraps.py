"""Fit the disk and the halo to a block of bootstrap resamples of one bin, or of all."""

from pathlib import Path

from velmix._run import files, job
from velmix._run.binned import read_bin
from velmix.kinematics._disk_halo import Model, fit_resamples
from velmix.kinematics._tabulate import best_k, join, record_fits


def main(
    geometry: Path,
    values: Path,
    scores: list[Path],
    dataset: str,
    bin: int | str,
    block: str,
    bins: int,
    seed: int,
    halo_dispersion: float,
    tolerance: float,
    max_iterations: int,
    fits: Path,
) -> None:
    k = best_k(files.read_arrays(scores[0])["scores"]) if scores else 1
    model = Model(k, halo_dispersion, tolerance, max_iterations)
    first, last = map(int, block.split("-"))
    indices = range(first, last + 1)
    records = []
    for number in range(bins) if bin == "all" else [int(bin)]:
        stars = read_bin(geometry, values, number)
        results = fit_resamples(model, stars, seed, dataset, number, indices)
        records.append(record_fits(number, indices, results))
    files.write_arrays(fits, join(records))


if __name__ == "__main__":
    job.run(main)
