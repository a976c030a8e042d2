"""A free mixture for the whole sample (split 0), or for nine tenths of it."""

from pathlib import Path

from velmix._run import files, job
from velmix._run.binned import read_sample
from velmix.kinematics._disk_halo import Model
from velmix.kinematics._velocity_map import fit_map


def main(
    geometry: Path,
    values: Path,
    bins: int,
    split: int,
    map_components: int,
    map_regularization: float,
    seed: int,
    halo_dispersion: float,
    tolerance: float,
    max_iterations: int,
    mixture: Path,
    scores: Path,
) -> None:
    rival = Model(1, halo_dispersion, tolerance, max_iterations)
    stars = read_sample(geometry, values, bins)
    fitted, record = fit_map(stars, map_components, map_regularization, rival, seed, split)
    with files.writing(mixture) as partial:
        fitted.save(partial)
    files.write_json(scores, record)


if __name__ == "__main__":
    job.run(main)
