"""One artificial data set, with the real stars' projections, errors and gaps."""

from typing import TYPE_CHECKING

from velmix.kinematics.solar import Sample, artificial_sample
from velmix.workflow import job, read, read_cells, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    real, measured = read_cells(snakemake.input.sample, Sample), read(snakemake.input.measured)
    sample = artificial_sample(
        real, measured, int(snakemake.wildcards.number), snakemake.params.settings
    )
    write(snakemake.output.sample, sample)
    write(snakemake.output.description, sample.description)
