"""A row per star, and the check of predicted against measured radial velocities."""

from typing import TYPE_CHECKING

from velmix.catalog import Stars
from velmix.kinematics.solar import Sample, describe_stars
from velmix.workflow import job, read, read_cells, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    stars, sample = (
        Stars.from_frame(read(snakemake.input.stars)),
        read_cells(snakemake.input.sample, Sample),
    )
    scores = [read(path) for path in snakemake.input.scores]
    table, check, coverage = describe_stars(stars, sample, scores, snakemake.params.settings)
    write(snakemake.output.table, table)
    write(snakemake.output.check, check)
    write(snakemake.output.coverage, coverage)
