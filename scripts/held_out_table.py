"""The held-out scores of every bin and K."""

from pathlib import Path

from velmix._run import files, job
from velmix.kinematics._tabulate import tabulate_scores


def main(scores: list[Path], max_k: int, table: Path) -> None:
    stacked = files.read_stacked(scores)
    unconverged = stacked["unconverged"].reshape(-1, max_k)
    per_split = stacked["scores"].reshape(*unconverged.shape, -1)
    files.write_csv(table, [tabulate_scores(per_split, unconverged)])


if __name__ == "__main__":
    job.run(main)
