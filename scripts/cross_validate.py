"""The held-out likelihood of 1 to max_k disk components, in one bin."""

from pathlib import Path

import numpy as np

from velmix._run import files, job
from velmix._run.binned import read_bin
from velmix.kinematics._disk_halo import Model, held_out_scores


def main(
    geometry: Path,
    values: Path,
    bin: int,
    max_k: int,
    splits: int,
    seed: int,
    halo_dispersion: float,
    tolerance: float,
    max_iterations: int,
    scores: Path,
) -> None:
    stars = read_bin(geometry, values, bin)
    models = (Model(k, halo_dispersion, tolerance, max_iterations) for k in range(1, max_k + 1))
    results = [held_out_scores(model, stars, seed, bin, splits) for model in models]
    per_split, failed = zip(*results, strict=True)
    files.write_arrays(scores, {"scores": np.array(per_split), "unconverged": np.array(failed)})


if __name__ == "__main__":
    job.run(main)
