"""A row per star, and the check of predicted against measured radial velocities."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from velmix._run import files, job
from velmix._run.binned import new_rows, read_bin
from velmix.kinematics._disk_halo import Model
from velmix.kinematics._per_star import analyze_bin, interval_coverage
from velmix.kinematics._tabulate import join


def main(
    stars: Path,
    geometry: Path,
    values: Path,
    best: Path,
    halo_dispersion: float,
    tolerance: float,
    max_iterations: int,
    table: Path,
    check: Path,
    coverage: Path,
) -> None:
    kept = ("id", "ra", "dec", "color", "radial_velocity", "radial_velocity_error")
    catalog, sizes = files.read_arrays(stars, kept), files.read_arrays(best)["k"].tolist()
    checks, warnings, predicted = [], [], []

    def tables() -> Iterator[files.Arrays]:
        for bin, (rows, new) in enumerate(new_rows(geometry, len(sizes))):
            own = {name: column[rows] for name, column in catalog.items()}
            model = Model(sizes[bin], halo_dispersion, tolerance, max_iterations)
            columns, checked, doubts = analyze_bin(
                model, read_bin(geometry, values, bin, False), own
            )
            checks.append(checked)
            warnings.extend(doubts)
            predicted.append(columns["predicted_radial_velocity"])
            columns = own | {"bin": np.full(len(rows), bin)} | columns
            yield {name: column[new] for name, column in columns.items()}

    files.write_csv(table, tables())
    checked = join(checks)
    files.write_arrays(check, checked | {"all_predicted": np.concatenate(predicted)})
    shares = interval_coverage(checked["rank"])
    files.write_json(coverage, shares | {"warnings": list(dict.fromkeys(warnings))})


if __name__ == "__main__":
    job.run(main)
