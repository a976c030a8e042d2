"""A catalog, in any format or in parts -> the table of stars."""

from typing import TYPE_CHECKING

from velmix.catalog import join_groups, open_catalog
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    settings, groups = snakemake.params.settings, snakemake.input.groups
    source = snakemake.input.archive[0] if snakemake.input.archive else settings["catalog"]
    stars = join_groups(map(read, groups)) if groups else open_catalog(source, settings)
    write(snakemake.output.stars, stars)
