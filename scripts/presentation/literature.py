"""Our solar motion beside published ones."""

from typing import TYPE_CHECKING

from velmix.kinematics.solar.presentation import comparison, comparison_columns, comparison_table
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    rows = comparison(read(snakemake.input.lsr))
    write(snakemake.output.table, comparison_columns(rows))
    write(snakemake.output.latex, comparison_table(rows))
