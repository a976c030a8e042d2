"""The paper's Table 1, for the bin nearest the Sun's color."""

from pathlib import Path

from velmix._run import files, job
from velmix.kinematics._bins import nearest_bin
from velmix.tables._parameters import table_1


def main(sample: Path, table: Path, bootstraps: int, latex: Path) -> None:
    described, columns = files.read_json(sample), files.read_arrays(table)
    bin = nearest_bin(columns["color"], described["marks"]["hot"])
    files.write_text(latex, table_1(columns, bin, described["color_system"], bootstraps))


if __name__ == "__main__":
    job.run(main)
