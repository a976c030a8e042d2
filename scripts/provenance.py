"""provenance.json, and the same settings as a file for --configfile."""

from pathlib import Path
from typing import Any

import yaml

from velmix._run import files, job
from velmix._run.provenance import provenance


def main(
    parameters: Path, settings: dict[str, Any], digest: str, record: Path, configfile: Path
) -> None:
    files.write_json(record, provenance(settings, digest, parameters))
    files.write_text(configfile, yaml.safe_dump(settings, sort_keys=False, allow_unicode=True))


if __name__ == "__main__":
    job.run(main)
