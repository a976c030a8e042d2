"""All fits of one data set and model -> a row per bin, with errors -> the Sun's motion."""

from pathlib import Path

import numpy as np

from velmix._run import files, job
from velmix.kinematics._artificial import TRUE_SLOPE, TRUE_SOLAR_MOTION
from velmix.kinematics._disk_halo import named_values
from velmix.kinematics._lsr import solar_motion
from velmix.kinematics._random import stream
from velmix.kinematics._tabulate import join, tabulate_fits


def main(
    sample: Path, values: Path, fits: Path, dataset: str, seed: int, table: Path, motion: Path
) -> None:
    """``fits`` lists the files, which can be too many for a command line."""
    described = files.read_json(sample)
    bins = {k: np.array(v, float if "color" in k else None) for k, v in described["bins"].items()}
    paths = map(Path, fits.read_text().splitlines())
    columns = tabulate_fits(bins, join(map(files.read_arrays, paths)))
    result = solar_motion(columns, stream(seed, "lsr", dataset), described["refusal"])
    if dataset != "real":
        truth = named_values(files.read_arrays(values, ["truth"])["truth"])
        columns |= {f"true_{name}": column for name, column in truth.items()}
        result["truth"] = TRUE_SOLAR_MOTION | {"slope": TRUE_SLOPE}
    files.write_arrays(table, columns)
    files.write_json(motion, result)


if __name__ == "__main__":
    job.run(main)
