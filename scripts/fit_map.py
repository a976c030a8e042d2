"""A free mixture for the whole sample (split 0), or for nine tenths of it."""

from typing import TYPE_CHECKING

from velmix.kinematics.solar import Sample, fit_map
from velmix.workflow import job, read_cells, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    sample, split = read_cells(snakemake.input.sample, Sample), int(snakemake.wildcards.split)
    mixture, scores = fit_map(sample, split, snakemake.params.settings)
    write(snakemake.output.mixture, mixture)
    write(snakemake.output.scores, scores)
