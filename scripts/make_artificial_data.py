"""One artificial data set, with the real stars' projections, errors and gaps."""

from pathlib import Path

from velmix._run import files, job
from velmix._run.binned import read_bin
from velmix.kinematics._artificial import artificial_values, true_parameters
from velmix.kinematics._random import stream


def main(
    sample: Path,
    geometry: Path,
    real: Path,
    measured: Path,
    number: int,
    seed: int,
    halo_dispersion: float,
    values: Path,
) -> None:
    truth = true_parameters(files.read_arrays(measured), files.read_json(sample)["marks"])
    arrays = {"truth": truth}
    for bin, parameters in enumerate(truth):
        stars = read_bin(geometry, real, bin, trim=False)
        rng = stream(seed, "artificial", number, bin)
        arrays[f"values_{bin}"] = artificial_values(stars, parameters, halo_dispersion, rng)
    files.write_arrays(values, arrays)


if __name__ == "__main__":
    job.run(main)
