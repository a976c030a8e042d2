"""A few artificial data sets of the calibration: made, fitted and solved as the real one is."""

from typing import TYPE_CHECKING

from velmix.catalog import Stars
from velmix.kinematics.solar import Sample, calibration_set
from velmix.workflow import job, read, read_cells, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    given, settings = snakemake.input, snakemake.params.settings
    stars, sample = Stars.from_frame(read(given.stars)), read_cells(given.sample, Sample)
    measured = read(given.measured)
    numbers = range(int(snakemake.wildcards.first), int(snakemake.wildcards.last) + 1)
    fitted = dict(zip(numbers, zip(given.tables, given.motions, strict=True), strict=False))
    sets = []
    for number in numbers:
        baseline = tuple(map(read, fitted[number])) if fitted else None
        sets.append(calibration_set(stars, sample, measured, number, settings, baseline))
    write(snakemake.output.sets, sets)
