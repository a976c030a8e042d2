"""All fits of one data set and model -> a row per bin, with errors."""

from pathlib import Path

import numpy as np

from velmix._run import files, job
from velmix.kinematics._disk_halo import named_values
from velmix.kinematics._tabulate import join, tabulate_fits


def main(sample: Path, values: Path, fits: Path, table: Path) -> None:
    """``fits`` lists the files, which can be too many for a command line."""
    described = files.read_json(sample)["bins"]
    bins = {key: np.array(v, float if "color" in key else None) for key, v in described.items()}
    paths = map(Path, fits.read_text().splitlines())
    columns = tabulate_fits(bins, join(map(files.read_arrays, paths)))
    with np.load(values) as dataset:
        if "truth" in dataset:
            columns |= {f"true_{k}": v for k, v in named_values(dataset["truth"]).items()}
    files.write_arrays(table, columns)


if __name__ == "__main__":
    job.run(main)
