"""The conda environment in which --sdm conda runs the jobs."""

import subprocess
import sys

from velmix._basics.version import __version__
from velmix.settings import ROOT

_NAME = "velmix"
_FILE = ROOT / "envs/environment.yaml"


def conda_environment(uses_conda: bool) -> str | None:
    """The value of a rule's ``conda``.

    Snakemake cannot install velmix itself, so the jobs use the environment that a user has made
    from our file. --archive would try to build it, and needs only the files that pin its versions.
    """
    if any(word.partition("=")[0] == "--archive" for word in sys.argv):
        return None
    return _NAME if uses_conda else str(_FILE)


def require_environment() -> None:
    """Refuse to start unless that environment has this velmix. Snakemake would go on without it."""
    command = ["conda", "run", "--name", _NAME, "python", "-I", "-m", "velmix.cli", "--version"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode or done.stdout.split()[-1:] != [__version__]:
        raise ValueError(
            f"--sdm conda needs an environment named {_NAME}, with velmix {__version__} in it. "
            f"Make it with `conda env create -f {_FILE}`, activate it, and install velmix with "
            "`pip install --no-deps PATH`. Or leave out --sdm conda"
        )
