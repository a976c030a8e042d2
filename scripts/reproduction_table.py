"""The paper's printed values, its archive's, and ours."""

from typing import TYPE_CHECKING

from velmix.catalog import read_archives
from velmix.kinematics.solar import compare_with_archives
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    baseline, lsr = read(snakemake.input.baseline), read(snakemake.input.lsr)
    write(snakemake.output.table, compare_with_archives(read_archives(), baseline, lsr))
