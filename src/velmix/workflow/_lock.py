"""One run per results folder at a time.

Snakemake's lock is a file that outlives a killed run, and it has no documented way to tell a dead
run's from a live one's. So profiles/default turns it off. This lock is held by the operating
system, for as long as the process lives.
"""

import fcntl
import os
import sys
from pathlib import Path
from typing import IO

_VARIABLE = "VELMIX_RUN"  # how a run's jobs know it: its token, a colon and its lock's path


def acquire(path: Path, folder: str) -> IO[str]:
    """Lock a results folder. Keep the returned file open for as long as the run lasts."""
    file = path.open("a")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        raise ValueError(
            f"another run is working on {folder} now. Wait for it, or use another name"
        ) from None
    except OSError:
        print(f"velmix: {folder} cannot be locked, so start no other run on it.", file=sys.stderr)
    token = os.urandom(8).hex()
    path.write_text(token)
    os.environ[_VARIABLE] = f"{token}:{path.absolute()}"
    return file


def release(file: IO[str]) -> None:
    file.close()
    del os.environ[_VARIABLE]


def supervised() -> bool:
    """Whether this job belongs to a run of our own Snakefile, and not to a parent workflow."""
    return _VARIABLE in os.environ


def superseded() -> bool:
    """Whether this job has outlived its run, and must not overwrite the results of the next."""
    token, _, path = os.environ.get(_VARIABLE, "").partition(":")
    return supervised() and Path(path).exists() and Path(path).read_text() != token
