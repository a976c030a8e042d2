"""calibration.json: bias, scatter and coverage over the artificial data sets."""

from typing import TYPE_CHECKING

from velmix.kinematics.solar import gather_calibration
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    sets = [each for path in snakemake.input.sets for each in read(path)]
    write(snakemake.output.calibration, gather_calibration(*zip(*sets, strict=True)))
