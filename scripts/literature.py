"""Our solar motion beside published ones, as tables and as a figure."""

from typing import TYPE_CHECKING

from velmix.plots import draw
from velmix.tables import comparison, comparison_columns, comparison_table
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    lsr = read(snakemake.input.lsr)
    write(snakemake.output.table, comparison_columns(comparison(lsr)))
    write(snakemake.output.latex, comparison_table(comparison(lsr)))
    figure = draw("literature", style=snakemake.params.settings["style"], lsr=lsr)
    figure.lay_out()
    write(snakemake.output.pdf, figure)
    write(snakemake.output.png, figure)
