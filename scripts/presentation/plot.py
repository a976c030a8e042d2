"""One figure, in both formats."""

from pathlib import Path
from typing import TYPE_CHECKING

from velmix.kinematics import QUESTIONS
from velmix.plots import draw_whole
from velmix.workflow import job, report_from, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    question, settings = QUESTIONS[snakemake.params.question], snakemake.params.settings
    folder = Path(snakemake.output[0]).parents[1]
    report = report_from(folder, question, snakemake.params.files, settings)
    figure = draw_whole(report.plot(snakemake.params.figure, settings["labels"]), settings["style"])
    figure.lay_out()
    write(snakemake.output.pdf, figure)
    write(snakemake.output.png, figure)
