"""lsr.json: the Sun's motion from each analysis, and every reason to doubt it."""

from typing import TYPE_CHECKING

from velmix.kinematics.solar import conclude
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    description, scores = read(snakemake.input.description), map(read, snakemake.input.scores)
    names = snakemake.params.analyses
    tables = dict(zip(names, map(read, snakemake.input.tables), strict=True))
    motions = dict(zip(names, map(read, snakemake.input.motions), strict=True))
    lsr = conclude(description, tables, motions, scores, snakemake.params.settings)
    write(snakemake.output.lsr, lsr)
