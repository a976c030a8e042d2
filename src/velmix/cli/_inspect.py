"""`velmix inspect`."""

from pathlib import Path

import yaml

from velmix.catalog import inspect_catalog
from velmix.settings import TEXT_SETTINGS
from velmix.workflow import clear_errors


def inspect_file(files: list[str], configfile: str | None, config: list[str]) -> int:
    with clear_errors():
        try:
            given = yaml.safe_load(Path(configfile).read_bytes()) if configfile else {}
            for key, _, text in (entry.partition("=") for entry in config):
                given |= {key: text or None if key in TEXT_SETTINGS else yaml.safe_load(text)}
            given |= {"catalog": files if len(files) > 1 else files[0]}
        except (yaml.YAMLError, TypeError) as error:
            raise ValueError(f"the settings are not a valid YAML mapping: {error}") from None
        print(inspect_catalog(given))
    return 0
