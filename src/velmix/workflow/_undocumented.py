"""The two facts that a Snakefile can learn only from Snakemake's ``workflow`` object.

Its attributes are not documented. They are read here and nowhere else, and never written.
"""

from collections.abc import Mapping
from typing import Any

from velmix.settings import TEXT_SETTINGS


def as_typed(config: Mapping[str, Any], workflow: Any) -> dict[str, str | None]:
    """The text settings of ``config`` that came from --config, as they were typed there.

    Snakemake reads the name 007 as a number, and {a} as a mapping.
    """
    given = workflow.config_settings
    words = dict(word.partition("=")[::2] for word in given.config_args or ())
    return {
        key: words[key] or None
        for key in TEXT_SETTINGS
        # In a module, the command line is the parent's business.
        if key in words and key in config and repr(config[key]) == repr(given.config.get(key))
    }


def uses_conda(workflow: Any) -> bool:
    """A rule may name an existing environment only then, or Snakemake calls conda regardless."""
    return "conda" in map(str, workflow.deployment_settings.deployment_method)
