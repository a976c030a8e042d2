"""What surrounds a script's work: its memory and time, its log, and one clear line if it fails."""

import math
import os
import re
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from velmix._basics.garbage import collect_garbage_seldom
from velmix._folder.reading import ERROR_MARK
from velmix.workflow._digests import require_unchanged
from velmix.workflow._lineage import forget, record
from velmix.workflow._lock import supervised

if TYPE_CHECKING:
    from snakemake.iocontainers import Snakemake, Wildcards

    Rate = Callable[[Wildcards], float]
    Request = Callable[[Wildcards, Iterable[str], int], int]

# MB. On a cluster, two Snakemake processes stand above each script. And on its first run, a script
# may start two processes that compile.
_BESIDE_THE_SCRIPT = 2 * 130 + 2 * 200


def explain(error: BaseException) -> str:
    """Put an error's cause and its remedy into one line."""
    if isinstance(error, OSError) and error.strerror:
        where = f" ({error.filename})" if error.filename else ""
        cause = (
            f"{error.strerror}{where}. Free some space or mend the path or its permissions, and "
            "run again: finished work is kept"
        )
    elif isinstance(error, MemoryError):
        cause = "out of memory or threads. Use fewer cores, more bins or fewer stars, and run again"
    elif isinstance(error, ValueError):
        cause = " ".join(str(error).splitlines())
    else:
        cause = (
            f"unexpected {type(error).__name__}: {error}. Please report this, with the job's log"
        )
    return ERROR_MARK + cause


@contextmanager
def clear_errors() -> Iterator[None]:
    """End the program with one line, not a traceback, on an error that the user can mend."""
    try:
        yield
    except (ValueError, OSError, MemoryError) as error:
        sys.exit(explain(error))


@contextmanager
def job(snakemake: "Snakemake") -> Iterator[None]:
    """A context for a script's work. It writes the job's log, and turns an error into one line."""
    log = Path(snakemake.log[0])
    collect_garbage_seldom()
    try:
        log.write_text(f"{snakemake.rule}: {' '.join(snakemake.output)}\n", "utf-8", "replace")
        forget(snakemake)
        yield
        require_unchanged(snakemake.params.get("checksums", {}))
        record(snakemake)
        with log.open("a") as file:
            file.write(_usage())
    except Exception as error:
        line = explain(error) + "\n"
        if isinstance(error, ValueError) and snakemake.wildcards.get("variation"):
            return _hand_on(line, snakemake.output)
        expected = isinstance(error, ValueError | OSError) and not os.environ.get("VELMIX_DEBUG")
        with suppress(OSError):
            with log.open("a", encoding="utf-8", errors="replace") as file:
                file.write(line if expected else traceback.format_exc() + line)
            if supervised():
                sys.exit(1)  # the run shows that line when it stops, once for all its jobs
        sys.exit(line.rstrip())


def _hand_on(line: str, outputs: Iterable[str]) -> None:
    """Write a variation's error into its job's outputs. `read` raises it again in the next job."""
    for path in map(Path, outputs):
        if path.is_dir():
            sys.exit(line.rstrip())
        path.write_text(line, "utf-8", "replace")


def _usage() -> str:
    """That of the whole job. The memory is at most this, since not all peaks come at once."""
    import resource  # here, because Windows has none

    own, started = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    unit = 1 if sys.platform == "darwin" else 1024
    # On Linux, ru_maxrss includes the parent's memory from before this program started.
    peak = _status("self").get("VmHWM", own.ru_maxrss) + 2 * started.ru_maxrss
    above = _status("self") if "SLURM_JOB_ID" in os.environ else {}
    while above := _status(str(above.get("PPid"))):
        peak += above.get("VmHWM", 0)
    seconds = sum(each.ru_utime + each.ru_stime for each in (own, started))
    return f"CPU time {seconds:.1f} s, peak memory {peak * unit / 1e6:.0f} MB\n"


def _status(process: str) -> dict[str, int]:
    """Linux's numbers on a process. Empty if there is none, or it is SLURM's own."""
    with suppress(OSError):
        text = Path("/proc", process, "status").read_text()
        numbers = re.findall(r"^(\w+):\s+(\d+)", text, re.MULTILINE)
        return {} if "slurmstepd" in text else {name: int(number) for name, number in numbers}
    return {}


def memory(base: "float | Rate", per_mb: "float | Rate" = 0.0) -> "Request":
    """`grows`, for what a script needs in MB. It adds the job's other processes."""
    script = grows(base, per_mb)
    return lambda wildcards, input, attempt: script(wildcards, input, attempt) + _BESIDE_THE_SCRIPT


def grows(base: "float | Rate", per_mb: "float | Rate" = 0.0) -> "Request":
    """A request for memory or time that grows with a job's input, and doubles on each retry."""

    def request(wildcards: "Wildcards", input: Iterable[str], attempt: int) -> int:
        least, rate = (own(wildcards) if callable(own) else own for own in (base, per_mb))
        # Not input.size_mb, which leaves a coroutine unawaited when a report is being made.
        files = (file for path in map(Path, input) for file in (path, *path.glob("*")))
        size = sum(file.stat().st_size for file in files) / 2**20 if rate else 0
        return math.ceil((least + rate * size) * 2 ** (attempt - 1))

    return request
