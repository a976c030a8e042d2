"""The color-magnitude diagram of kept and removed stars."""

from pathlib import Path

from velmix._run import files, job
from velmix._run.figures import write_figure
from velmix.plots._stars import color_magnitude_figure


def main(photometry: Path, figure: list[Path]) -> None:
    stars = files.read_arrays(photometry)
    write_figure(figure, lambda: color_magnitude_figure(stars, stars["color_system"].item()))


if __name__ == "__main__":
    job.run(main)
