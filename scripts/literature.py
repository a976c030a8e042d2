"""Our solar motion beside published ones, as tables and as a figure."""

from pathlib import Path

import numpy as np

from velmix._run import files, job
from velmix._run.figures import write_figure
from velmix.plots._lsr import literature_figure
from velmix.tables._literature import COLUMNS, comparison, comparison_table


def main(lsr: Path, table: Path, latex: Path, figure: list[Path]) -> None:
    rows = comparison(files.read_json(lsr))
    numbers = {name: np.array([row[name] for row in rows], dtype=float) for name in COLUMNS}
    files.write_csv(table, [{"source": [row["source"] for row in rows]} | numbers])
    files.write_text(latex, comparison_table(rows))
    write_figure(figure, lambda: literature_figure(rows))


if __name__ == "__main__":
    job.run(main)
