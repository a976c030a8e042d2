"""A catalog, in any format -> the table of stars."""

from typing import TYPE_CHECKING

from velmix.catalog import locate, read_catalog
from velmix.workflow import job, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    settings = snakemake.params.settings
    path = snakemake.input.archive[0] if snakemake.input.archive else locate(settings["catalog"])
    write(
        snakemake.output.stars,
        read_catalog(path, columns=settings["columns"], units=settings["units"]),
    )
