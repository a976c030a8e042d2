"""The velocity map."""

from pathlib import Path

from velmix._run import files, job
from velmix._run.figures import write_figure
from velmix.plots._velocity_map import velocity_map_figure


def main(grids: Path, figure: list[Path]) -> None:
    write_figure(figure, lambda: velocity_map_figure(files.read_arrays(grids)))


if __name__ == "__main__":
    job.run(main)
