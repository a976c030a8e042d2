"""Predicted against measured radial velocities."""

from pathlib import Path

from velmix._run import files, job
from velmix._run.figures import write_figure
from velmix.plots._stars import radial_velocity_figure


def main(check: Path, coverage: Path, figure: list[Path]) -> None:
    stars, shares = files.read_arrays(check), files.read_json(coverage)
    write_figure(figure, lambda: radial_velocity_figure(stars, shares))


if __name__ == "__main__":
    job.run(main)
