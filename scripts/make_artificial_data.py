"""One artificial data set, with the real stars' projections, errors and gaps."""

from typing import TYPE_CHECKING

from velmix.kinematics import artificial_sample
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    real, measured = read(snakemake.input.sample), read(snakemake.input.measured)
    sample = artificial_sample(
        real, measured, int(snakemake.wildcards.number), snakemake.params.settings
    )
    write(snakemake.output.sample, sample)
    write(snakemake.output.description, sample.description)
