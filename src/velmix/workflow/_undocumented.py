"""The facts that a Snakefile can learn only from Snakemake's ``workflow`` object.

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


def check_for_cluster(workflow: Any) -> None:
    """Snakemake passes each word of --config to a cluster's shell in Python's quotes."""
    for word in (workflow.config_settings.config_args or ()) if workflow.non_local_exec else ():
        if "\\" in word or ("'" in word and set(word) & set('"$`')):
            raise ValueError(
                f"Snakemake cannot pass --config {word} to a cluster unchanged. Put that setting "
                "in a --configfile, or use `velmix run`"
            )


def uses_conda(workflow: Any) -> bool:
    """A rule may name an existing environment only then, or Snakemake calls conda regardless."""
    return "conda" in map(str, workflow.deployment_settings.deployment_method)
