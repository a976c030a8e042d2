"""provenance.json, and the same settings as a file for --configfile."""

from typing import TYPE_CHECKING

import yaml

from velmix import __version__
from velmix.workflow import job, provenance, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    settings, digests = snakemake.params.recorded, snakemake.params.digests
    write(
        snakemake.output.record,
        provenance(settings, digests, snakemake.input.parameters, __version__),
    )
    write(
        snakemake.output.configfile, yaml.safe_dump(settings, sort_keys=False, allow_unicode=True)
    )
