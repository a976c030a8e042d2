"""calibration.json: bias, scatter and coverage over the artificial data sets."""

from pathlib import Path

from velmix._run import files, job
from velmix.kinematics._calibration import calibration_record


def main(tables: list[Path], motions: list[Path], calibration: Path) -> None:
    record = calibration_record(files.read_stacked(tables), [files.read_json(m) for m in motions])
    files.write_json(calibration, {"format_version": 1} | record)


if __name__ == "__main__":
    job.run(main)
