"""A row per star, and the check of predicted against measured radial velocities."""

from typing import TYPE_CHECKING

from velmix.kinematics import describe_stars
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    stars, sample = read(snakemake.input.stars), read(snakemake.input.sample)
    scores = [read(path) for path in snakemake.input.scores]
    table, check, coverage = describe_stars(stars, sample, scores, snakemake.params.settings)
    write(snakemake.output.table, table)
    write(snakemake.output.check, check)
    write(snakemake.output.coverage, coverage)
