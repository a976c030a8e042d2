"""One parameter table, and its covariances, as CSV."""

from pathlib import Path

from velmix._run import files, job
from velmix.tables._parameters import covariance_columns, parameter_columns


def main(table: Path, parameters: Path, covariances: Path) -> None:
    columns = files.read_arrays(table)
    files.write_csv(parameters, [parameter_columns(columns)])
    files.write_csv(covariances, [covariance_columns(columns)])


if __name__ == "__main__":
    job.run(main)
