"""paper/paper.tex, with the generated numbers, tables and figures -> paper.pdf."""

from pathlib import Path
from typing import TYPE_CHECKING

from velmix.settings import ROOT
from velmix.tables import typeset
from velmix.workflow import job, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    document, transcript = typeset(ROOT / "paper/paper.tex", list(map(Path, snakemake.input.parts)))
    write(snakemake.output.transcript, transcript)
    write(snakemake.output.pdf, document)
