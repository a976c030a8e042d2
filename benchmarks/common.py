"""What the benchmarks share."""

import platform
import subprocess
import sys
import time
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from velmix.catalog import read_catalog, select_stars
from velmix.catalog._named_catalogs import hip2_path


def default_sample() -> pd.DataFrame:
    stars = read_catalog(hip2_path())
    return select_stars(stars)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def machine() -> str:
    return f"{platform.platform()}, Python {platform.python_version()}, numpy {np.__version__}"


def timed_run(folder: Path, words: Iterable[str], python: str = sys.executable) -> float:
    """Seconds that `velmix run` takes on 2 cores."""
    command = [python, "-m", "velmix.cli", "run", *words, "--cores", "2"]
    start = time.perf_counter()
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - start
