"""The held-out scores of every bin and K."""

from typing import TYPE_CHECKING

from velmix.kinematics.solar import gather_scores
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    write(snakemake.output.table, gather_scores(map(read, snakemake.input.scores)))
