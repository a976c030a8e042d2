"""Apply the cuts, and record what each removes."""

from typing import TYPE_CHECKING

from velmix.catalog import describe_selection, select_stars
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    catalog = read(snakemake.input.catalog)
    stars = select_stars(catalog, **snakemake.params.settings)
    counts, photometry = describe_selection(catalog, stars)
    write(snakemake.output.stars, stars)
    write(snakemake.output.selection, counts)
    write(snakemake.output.photometry, photometry)
