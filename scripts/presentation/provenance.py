"""provenance.json, and the same settings as a file for --configfile."""

from typing import TYPE_CHECKING

from velmix.workflow import job, provenance, settings_text, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    settings, digests = snakemake.params.recorded, snakemake.params.digests
    write(
        snakemake.output.record,
        provenance(settings, digests, snakemake.input.parameters),
    )
    for path in snakemake.output.configfile:
        write(path, settings_text(settings))
