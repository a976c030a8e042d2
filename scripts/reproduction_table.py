"""The paper's printed values, its archive's, and ours."""

from pathlib import Path

import numpy as np

from velmix._run import files, job
from velmix.catalog._hogg2005 import authors_bins, read_archive
from velmix.catalog._named import archive_path, companion_archives
from velmix.kinematics._reproduction import Row, compare, plain_em_difference


def main(baseline: Path, lsr: Path, table: Path) -> None:
    first = archive_path()
    archives = [read_archive(path) for path in (first, *companion_archives(first))]
    rows = compare(archives[0], files.read_arrays(baseline), files.read_json(lsr)["baseline"])
    for archive in archives:
        group = f"plain EM, K = {archive['hyperamp'].shape[-1] - 1}"
        worst = plain_em_difference(archive, authors_bins())
        rows.append(Row(group, "largest relative difference", np.nan, np.nan, worst))
    files.write_csv(table, [dict(zip(Row._fields, zip(*rows, strict=True), strict=True))])


if __name__ == "__main__":
    job.run(main)
