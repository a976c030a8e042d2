"""The stars from a TAP service, as Parquet parts."""

from typing import TYPE_CHECKING

from velmix.catalog import fetch_gaia
from velmix.kinematics import QUESTIONS
from velmix.workflow import job, link_files

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    settings = QUESTIONS[snakemake.params.question].own_settings(snakemake.params.settings)
    link_files(fetch_gaia(settings, for_workflow=True), snakemake.output.parts)
