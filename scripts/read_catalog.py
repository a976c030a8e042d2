"""A catalog, in any format -> the table of stars."""

from typing import TYPE_CHECKING

from velmix.catalog import open_catalog
from velmix.workflow import job, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    settings = snakemake.params.settings
    source = snakemake.input.archive[0] if snakemake.input.archive else settings["catalog"]
    write(snakemake.output.stars, open_catalog(source, settings))
