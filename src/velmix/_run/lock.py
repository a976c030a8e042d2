"""One run per name at a time.

Snakemake's own lock is a file, which outlives a killed run. Ours is held by the operating system
for as long as the process lives. Whoever gets it knows that Snakemake's, if any, is stale.
"""

import fcntl
import sys
from pathlib import Path
from typing import IO


def acquire(path: Path, name: str, folder: str) -> IO[str]:
    """Keep the returned file open for as long as the run lasts."""
    file = path.open("a")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        raise ValueError(
            f"another run is working on results/{name} now. Wait for it, or use another name"
        ) from None
    except OSError:
        return file  # this file system has no such locks, which leaves Snakemake's
    stale = [lock for lock in Path(".snakemake/locks").glob("*.lock") if _covers(lock, folder)]
    for lock in stale:
        lock.unlink(missing_ok=True)
    if stale:
        print("velmix: cleared the lock of a run that was killed; resuming.", file=sys.stderr)
    return file


def _covers(lock: Path, folder: str) -> bool:
    try:
        return any(line.startswith(f"{folder}/") for line in lock.read_text().splitlines())
    except FileNotFoundError:  # a run under another name has just ended
        return False
