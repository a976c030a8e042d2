"""The map's mixture, and its held-out likelihood."""

from typing import TYPE_CHECKING

from velmix import Mixture
from velmix.kinematics.solar import gather_map
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    write(snakemake.output.mixture, Mixture.load(snakemake.input.mixture))
    write(snakemake.output.summary, gather_map([read(path) for path in snakemake.input.scores]))
