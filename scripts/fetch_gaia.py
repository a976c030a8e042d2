"""The stars from a TAP service, as Parquet parts."""

from typing import TYPE_CHECKING

from velmix.catalog import fetch_gaia
from velmix.workflow import job, link_files

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    link_files(fetch_gaia(snakemake.params.settings, for_workflow=True), snakemake.output.parts)
