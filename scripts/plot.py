"""One figure, in both formats."""

from typing import TYPE_CHECKING

from velmix.plots import draw
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    inputs = {key: read(path) for key, path in snakemake.input.items()}
    params = snakemake.params
    figure = draw(params.figure, params.leading, params.settings["style"], **inputs)
    figure.lay_out()
    write(snakemake.output.pdf, figure)
    write(snakemake.output.png, figure)
