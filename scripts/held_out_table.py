"""The held-out scores of every bin and K."""

from pathlib import Path

from velmix._run import files, job
from velmix.kinematics._tabulate import tabulate_scores


def main(scores: list[Path], table: Path) -> None:
    stacked = files.read_stacked(scores)
    files.write_csv(table, [tabulate_scores(stacked["scores"], stacked["unconverged"])])


if __name__ == "__main__":
    job.run(main)
