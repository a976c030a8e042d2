"""Some files of a catalog -> their rows that may be selected."""

from typing import TYPE_CHECKING

from velmix.catalog import read_group
from velmix.settings import for_question
from velmix.workflow import job, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    settings = for_question(snakemake.params.question, snakemake.params.settings)
    write(snakemake.output.rows, read_group(snakemake.params.paths, settings))
