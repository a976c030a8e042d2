"""All fits of one data set and model -> a row per bin, with errors -> the Sun's motion."""

from typing import TYPE_CHECKING

from velmix.kinematics.solar import gather_fits
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    description, fits = read(snakemake.input.description), map(read, snakemake.input.fits)
    table, motion = gather_fits(description, fits, snakemake.params.settings)
    write(snakemake.output.table, table)
    write(snakemake.output.motion, motion)
