"""Every result that the note quotes, as a LaTeX macro."""

from typing import TYPE_CHECKING

from velmix.kinematics.solar.presentation import macros
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    inputs = {key: read(path) for key, path in snakemake.input.items()}
    write(snakemake.output.latex, macros(**inputs))
