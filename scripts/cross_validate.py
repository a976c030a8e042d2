"""The held-out likelihood of K disk components in one bin."""

from pathlib import Path

import numpy as np

from velmix._run import files, job
from velmix._run.binned import read_bin
from velmix.kinematics._disk_halo import Model, held_out_scores


def main(
    geometry: Path,
    values: Path,
    bin: int,
    k: int,
    splits: int,
    seed: int,
    halo_dispersion: float,
    tolerance: float,
    max_iterations: int,
    scores: Path,
) -> None:
    model = Model(k, halo_dispersion, tolerance, max_iterations)
    per_split, failed = held_out_scores(model, read_bin(geometry, values, bin), seed, bin, splits)
    files.write_arrays(scores, {"scores": per_split, "unconverged": np.array(failed)})


if __name__ == "__main__":
    job.run(main)
