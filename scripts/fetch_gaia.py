"""The stars from a TAP service, as Parquet parts."""

from typing import TYPE_CHECKING

from velmix.catalog import fetch_gaia
from velmix.settings import for_question
from velmix.workflow import job, link_files

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    settings = for_question(snakemake.params.question, snakemake.params.settings)
    link_files(fetch_gaia(settings, for_workflow=True), snakemake.output.parts)
