"""The settings' schema, which declares each one with its default."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

Settings = Mapping[str, Any]
CELL_QUESTIONS = ("ellipsoids", "populations", "moving_groups")  # they need no color bins
_PACKAGE = Path(__file__).resolve().parents[1]
# The Snakefile's folder: inside the package when installed from a wheel, else the checkout.
ROOT = _PACKAGE / "_workflow" if (_PACKAGE / "_workflow").is_dir() else _PACKAGE.parents[1]


@cache
def read_yaml(name: str) -> dict[str, Any]:
    """A file of the workflow, by its path from the Snakefile's folder."""
    import yaml

    return yaml.load((ROOT / name).read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def schema() -> dict[str, Any]:
    return read_yaml("workflow/schemas/config.schema.yaml")


def defaults() -> dict[str, Any]:
    return {key: declared["default"] for key, declared in schema()["properties"].items()}


def keys_of(*steps: str) -> list[str]:
    """The settings that these steps use. The schema lists each setting's ``steps``."""
    properties = schema()["properties"]
    return [key for key, declared in properties.items() if {*steps} & {*declared.get("steps", ())}]


def keys_for(question: str, *steps: str) -> list[str]:
    """The settings that one question uses in these steps; or with no step named, in any."""
    properties = schema()["properties"]

    def applies(parts: list[str]) -> bool:
        return (
            question in parts if question in CELL_QUESTIONS else bool({*parts} - {*CELL_QUESTIONS})
        )

    return [
        key
        for key in (keys_of(*steps) if steps else properties)
        if "only_for" not in properties[key] or applies(properties[key]["only_for"])
    ]
