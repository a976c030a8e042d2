"""A few artificial data sets of the calibration: made, fitted and solved as the real one is."""

from typing import TYPE_CHECKING

from velmix.kinematics import calibration_set
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    stars, sample, measured = map(read, snakemake.input)
    numbers = range(int(snakemake.wildcards.first), int(snakemake.wildcards.last) + 1)
    sets = [calibration_set(stars, sample, measured, n, snakemake.params.settings) for n in numbers]
    write(snakemake.output.sets, sets)
