"""A free mixture for the whole sample (split 0), or for nine tenths of it."""

from typing import TYPE_CHECKING

from velmix.kinematics import fit_map
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    sample, split = read(snakemake.input.sample), int(snakemake.wildcards.split)
    mixture, scores = fit_map(sample, split, snakemake.params.settings)
    write(snakemake.output.mixture, mixture)
    write(snakemake.output.scores, scores)
