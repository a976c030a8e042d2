"""The paper's Table 1."""

from typing import TYPE_CHECKING

from velmix.tables import table_1
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    table, description = read(snakemake.input.table), read(snakemake.input.description)
    write(
        snakemake.output.latex, table_1(table, description, snakemake.params.settings["bootstraps"])
    )
