"""The authors' saved analysis: from the user's disk, or else downloaded."""

from typing import TYPE_CHECKING

from velmix.catalog import locate
from velmix.workflow import job, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    write(snakemake.output.archive, locate("hogg2005").read_bytes())
