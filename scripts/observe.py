"""Selected stars -> observations per bin, and whether they can support a fit."""

from typing import TYPE_CHECKING

from velmix.kinematics import bin_stars
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    sample = bin_stars(read(snakemake.input.stars), snakemake.params.settings)
    write(snakemake.output.sample, sample)
    write(snakemake.output.description, sample.description)
