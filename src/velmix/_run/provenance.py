"""Enough to repeat a run."""

import json
import platform
import subprocess
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from velmix import __version__
from velmix._run.digests import DEPENDENCIES
from velmix._run.settings import ROOT
from velmix.catalog._named import ARCHIVE_SHA256, HIP2_SHA256, sha256


def provenance(settings: Mapping[str, Any], code: str, parameters: Path) -> dict[str, Any]:
    known = {"hip2": HIP2_SHA256, "hogg2005": ARCHIVE_SHA256}
    inputs = {}
    for key in ("catalog", "ids"):
        if key == "catalog" and settings[key] in known:
            inputs[key] = {"path": settings[key], "sha256": known[settings[key]]}
        elif settings[key] is not None:
            path = Path(settings[key])
            inputs[key] = {"path": str(path.resolve()), "sha256": sha256(path)}
    versions = {name: metadata.version(name) for name in (*DEPENDENCIES.values(), "snakemake")}
    return {
        "format_version": 1,
        "settings": settings,
        "inputs": inputs,
        "parameters_sha256": sha256(parameters),
        "code": {"digest": code, "commit": _commit()},
        "versions": {"velmix": __version__, "python": platform.python_version(), **versions},
        "platform": platform.platform(),
    }


def _commit() -> str | None:
    """That of the checkout, or of the git URL that velmix was installed from."""
    try:
        if (ROOT / ".git").exists():
            command = ["git", "-C", str(ROOT), "describe", "--always", "--dirty", "--abbrev=40"]
            return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).strip()
        origin = metadata.distribution("velmix").read_text("direct_url.json")
        return json.loads(origin or "{}").get("vcs_info", {}).get("commit_id")
    except (OSError, subprocess.CalledProcessError, metadata.PackageNotFoundError):
        return None
