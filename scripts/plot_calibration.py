"""The calibration figure."""

from pathlib import Path

from velmix._run import files, job
from velmix._run.figures import write_figure
from velmix.plots._calibration import calibration_figure


def main(calibration: Path, figure: list[Path]) -> None:
    write_figure(figure, lambda: calibration_figure(files.read_json(calibration)))


if __name__ == "__main__":
    job.run(main)
