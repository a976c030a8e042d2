"""One job's share of a question's fits."""

from typing import TYPE_CHECKING

from velmix.kinematics import CELL_QUESTIONS, Cells, fit
from velmix.workflow import job, read_cells, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    question = CELL_QUESTIONS[snakemake.wildcards.question]
    settings = question.own_settings(snakemake.params.settings)
    cells = read_cells(snakemake.input.cells, Cells)
    tasks = cells.description["jobs"][int(snakemake.wildcards.job)]
    write(snakemake.output.fits, fit(question, cells, tasks, settings))
