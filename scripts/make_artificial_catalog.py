"""One artificial catalog of stars in a turning disk, cut and binned as the real one."""

from typing import TYPE_CHECKING

from velmix.kinematics import simulated_sample
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    stars, real, measured = map(
        read, (snakemake.input.stars, snakemake.input.sample, snakemake.input.measured)
    )
    sample = simulated_sample(
        stars, real, measured, int(snakemake.wildcards.number), snakemake.params.settings
    )
    write(snakemake.output.sample, sample)
    write(snakemake.output.description, sample.description)
