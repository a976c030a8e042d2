"""Which settings and code each file of a results folder was made with.

Snakemake remakes what a target needs, and leaves the files of other targets as they were. These
records let a run, and `open_results`, tell those files apart. A file's record holds the params
``settings`` and ``digests`` of its job, and of every job before it.
"""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

_RECORDS = "work/made"
_STAMPS = "work/stamps.json"  # velmix 0.1 kept one digest per file here


def record(snakemake: Any) -> None:
    folder, found, _ = snakemake.log[0].rpartition("/logs/")
    if not found:
        return

    def places(paths: Iterable[str]) -> list[Path]:
        inside = (
            path.removeprefix(f"{folder}/") for path in paths if path.startswith(folder + "/")
        )
        return [Path(folder, _RECORDS, f"{name}.json") for name in inside]

    lineage: dict[str, Any] = {"settings": {}, "digests": {}}
    earlier = [json.loads(path.read_bytes()) for path in places(snakemake.input) if path.exists()]
    for source in (*earlier, snakemake.params):
        for kind, known in lineage.items():
            known |= source.get(kind, {})
    for path in places(snakemake.output):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(lineage))


def lineages(folder: Path) -> dict[str, dict[str, Any]]:
    """By name: each published file that is there, and the sample's description."""
    found = {}
    if (folder / _STAMPS).exists():
        stamps = json.loads((folder / _STAMPS).read_bytes())
        found = {
            name: {"settings": {"0.1": stamp}, "digests": {}} for name, stamp in stamps.items()
        }
    for path in (folder / _RECORDS).rglob("*.json"):
        name = str(path.relative_to(folder / _RECORDS).with_suffix(""))
        if (name == "work/sample.json" or not name.startswith("work/")) and path.stat().st_size:
            found[name] = json.loads(path.read_bytes())
    return {name: lineage for name, lineage in sorted(found.items()) if (folder / name).exists()}


def made_differently(folder: Path) -> list[str]:
    """The files that were made with other settings, input or code than provenance.json names."""
    known = lineages(folder)
    model = known.get("provenance.json")
    return [
        name
        for name, own in known.items()
        if model and any(model[k].get(key) != value for k in own for key, value in own[k].items())
    ]
