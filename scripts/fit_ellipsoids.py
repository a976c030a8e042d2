"""The ellipsoid of each cell of one block, with its errors."""

from pathlib import Path
from typing import TYPE_CHECKING

from velmix.cells import CellArrays
from velmix.kinematics import fit_ellipsoids
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    description, block = read(snakemake.input.description), int(snakemake.wildcards.block)
    cells = CellArrays(read(Path(snakemake.input.blocks, f"{block}.npz")))
    fits = fit_ellipsoids(
        cells, description["blocks"][block], description, snakemake.params.settings
    )
    write(snakemake.output.fits, fits)
