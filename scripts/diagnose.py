"""Faults of the sample that no fit reveals by itself."""

from typing import TYPE_CHECKING

from velmix.kinematics import diagnose
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    write(
        snakemake.output.diagnosis,
        diagnose(read(snakemake.input.sample), snakemake.params.settings),
    )
