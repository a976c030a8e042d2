"""Apply the cuts, and record what each removes."""

from pathlib import Path

import numpy as np

from velmix._run import files, job
from velmix._run.stars import read_stars, write_stars
from velmix.catalog._photometry import absolute_magnitude
from velmix.catalog._selection import select_stars


def main(
    catalog: Path,
    cuts: bool,
    ids: str | None,
    binned: bool,
    color_system: str,
    min_parallax_snr: float,
    max_ruwe: float,
    stars: Path,
    photometry: Path,
    selection: Path,
) -> None:
    table = read_stars(catalog)
    flow = select_stars(
        table,
        cuts=cuts,
        ids=ids,
        binned=binned,
        color_system=color_system,
        min_parallax_snr=min_parallax_snr,
        max_ruwe=max_ruwe,
    )
    kept = table[flow.kept]
    kept.attrs |= {"color_system": flow.color_system, "notices": flow.notices, "cuts": flow.rows}
    write_stars(stars, kept)
    files.write_csv(selection, [flow.columns()])
    magnitude = absolute_magnitude(table.magnitude.to_numpy(), table.parallax.to_numpy())
    diagram = {"color": table.color.to_numpy(), "absolute_magnitude": magnitude, "kept": flow.kept}
    files.write_arrays(photometry, diagram | {"color_system": np.array(flow.color_system)})


if __name__ == "__main__":
    job.run(main)
