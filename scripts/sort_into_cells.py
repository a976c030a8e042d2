"""Selected stars -> a file for each block of cells, and the cells' description."""

from pathlib import Path
from typing import TYPE_CHECKING

from velmix.catalog import Stars, select
from velmix.kinematics import sort_into_cells
from velmix.settings import for_question
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    settings = for_question("ellipsoids", snakemake.params.settings)
    stars = select(Stars.from_frame(read(snakemake.input.catalog)), settings)
    cells = sort_into_cells(stars, settings)
    Path(snakemake.output.blocks).mkdir(parents=True, exist_ok=True)
    for number in range(len(cells.description["blocks"])):
        write(Path(snakemake.output.blocks, f"{number}.npz"), cells.block(number))
    write(snakemake.output.members, cells.members)
    write(snakemake.output.description, cells.description)
