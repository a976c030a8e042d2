"""calibration.json: bias, scatter and coverage over the artificial data sets."""

from typing import TYPE_CHECKING

from velmix.kinematics import gather_calibration
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    tables, motions = map(read, snakemake.input.tables), list(map(read, snakemake.input.motions))
    corrected = list(map(read, snakemake.input.corrected))
    write(snakemake.output.calibration, gather_calibration(tables, motions, corrected))
