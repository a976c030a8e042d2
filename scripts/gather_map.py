"""The map's mixture, its held-out likelihood, and its density in three planes."""

from pathlib import Path

from velmix import Mixture
from velmix._run import files, job
from velmix.kinematics._velocity_map import map_record, planes


def main(fitted: Path, scores: list[Path], mixture: Path, summary: Path, grids: Path) -> None:
    files.write_text(mixture, fitted.read_text())
    record = map_record([files.read_json(path) for path in scores])
    files.write_json(summary, {"format_version": 1} | record)
    files.write_arrays(grids, planes(Mixture.load(fitted)))


if __name__ == "__main__":
    job.run(main)
