"""One parameter table, and its covariances, as CSV."""

from typing import TYPE_CHECKING

from velmix.kinematics.solar.presentation import covariance_columns, parameter_columns
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    table = read(snakemake.input.table)
    write(snakemake.output.parameters, parameter_columns(table))
    write(snakemake.output.covariances, covariance_columns(table))
