"""The fits of all blocks -> the table of ellipsoids, and every reason to doubt it."""

from typing import TYPE_CHECKING

from velmix.kinematics import gather_ellipsoids
from velmix.tables import ellipsoids_table, literal_page, summarize_ellipsoids
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    description, members = read(snakemake.input.description), read(snakemake.input.members)
    blocks = [read(path) for path in snakemake.input.fits]
    found = gather_ellipsoids(description, members, blocks, snakemake.params.settings)
    write(snakemake.output.table, found.table)
    write(snakemake.output.latex, ellipsoids_table(found.table, found.record))
    write(snakemake.output.selection, found.selection)
    write(snakemake.output.members, found.members)
    write(snakemake.output.record, found.record)
    summary = summarize_ellipsoids(found.table, found.record)
    write(snakemake.output.first_page, literal_page("ellipsoids", summary))
