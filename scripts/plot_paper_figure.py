"""One of the paper's six figures."""

from pathlib import Path

from velmix._run import files, job
from velmix._run.figures import write_figure
from velmix.plots._by_color import parameters_figure, vertex_figure
from velmix.plots._lsr import lsr_figure


def main(sample: Path, table: Path, motion: Path, name: str, figure: list[Path]) -> None:
    columns, fitted = files.read_arrays(table), files.read_json(motion)
    system = files.read_json(sample)["color_system"]
    if name.endswith("parameters"):
        write_figure(figure, lambda: parameters_figure(columns, system))
    elif name.endswith("vertex_deviation"):
        write_figure(figure, lambda: vertex_figure(columns, system))
    else:
        write_figure(figure, lambda: lsr_figure(columns, fitted, label_k="best_k" in name))


if __name__ == "__main__":
    job.run(main)
