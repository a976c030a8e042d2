"""Selected stars -> observations per bin, and whether they can support a fit."""

from typing import TYPE_CHECKING

from velmix.catalog import Stars
from velmix.kinematics.solar import bin_stars, check_sample
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    settings = snakemake.params.settings
    sample = check_sample(
        bin_stars(Stars.from_frame(read(snakemake.input.stars)), settings), settings
    )
    write(snakemake.output.sample, sample)
    write(snakemake.output.description, sample.description)
