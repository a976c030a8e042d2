"""A catalog, in any format or in parts -> the table of stars."""

from pathlib import Path
from typing import TYPE_CHECKING

from velmix.catalog import join_groups, load_fetched, open_stars
from velmix.kinematics import QUESTIONS
from velmix.workflow import job, read, write

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake):
    settings = QUESTIONS[snakemake.params.question].own_settings(snakemake.params.settings)
    given = snakemake.input
    if given.groups:
        stars = join_groups(map(read, given.groups), settings["catalog"])
    elif given.fetched:
        stars = load_fetched(Path(given.fetched[0]), settings)
    else:
        stars = open_stars(given.archive[0] if given.archive else settings["catalog"], settings)
    write(snakemake.output.stars, stars.to_frame())
