"""Which settings and code each file of a results folder was made with.

Snakemake remakes what a target needs, and leaves the files of other targets as they were. These
records let a run, and `open_results`, tell those files apart. A file's record holds the params
``settings`` and ``digests`` of its job, and of every job before it.
"""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from velmix._folder.opening import LINEAGES

if TYPE_CHECKING:
    from snakemake.iocontainers import Snakemake


def record(snakemake: "Snakemake") -> None:
    """Store the lineage of a finished job's outputs: that of its inputs, plus its own params."""
    folder, found, _ = snakemake.log[0].rpartition("/logs/")
    if not found:
        return

    def places(paths: Iterable[str]) -> list[Path]:
        inside = (path[len(folder) + 1 :] for path in paths if path.startswith(f"{folder}/"))
        return [Path(folder, LINEAGES, f"{name}.json") for name in inside]

    lineage: dict[str, dict[str, object]] = {"settings": {}, "digests": {}}
    earlier = [json.loads(path.read_bytes()) for path in places(snakemake.input) if path.exists()]
    for source in (*earlier, snakemake.params):
        for kind, known in lineage.items():
            known |= source.get(kind, {})
    for path in places(snakemake.output):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(lineage))
