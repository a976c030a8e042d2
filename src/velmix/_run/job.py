"""Runs a script's ``main`` with its arguments from the command line.

Each parameter of ``main`` is an option. Paths come as they are; `Run.job` percent-encodes the rest
as JSON, so that no setting can mean anything to the shell or to Snakemake.
"""

import argparse
import inspect
import json
import os
import resource
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

ERROR_MARK = "velmix: error: "


def describe(error: BaseException) -> str:
    """The cause and the remedy, in one line."""
    if isinstance(error, OSError) and error.strerror:
        where = f" ({error.filename})" if error.filename else ""
        return (
            f"{error.strerror}{where}. Free some space or mend the path or its permissions, and "
            "run again: finished work is kept"
        )
    if isinstance(error, MemoryError):
        return "out of memory. Use fewer cores, more bins or fewer stars, and run again"
    if isinstance(error, ValueError):
        return " ".join(str(error).splitlines())
    return f"unexpected {type(error).__name__}: {error}. Please report this, with the job's log"


def _decode(text: str) -> Any:
    try:
        return json.loads(unquote(text))
    except ValueError:
        return text  # a wildcard


def _usage() -> str:
    usage = resource.getrusage(resource.RUSAGE_SELF)
    peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    # On Linux that figure includes the parent's memory from before this program started.
    with suppress(OSError, IndexError):
        peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return f"CPU time {usage.ru_utime + usage.ru_stime:.1f} s, peak memory {peak:.0f} MB\n"


def run(main: Callable[..., None]) -> None:
    parser = argparse.ArgumentParser(description=main.__doc__, allow_abbrev=False)
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--code", help="unused: a digest by which Snakemake notices changed code")
    for name, parameter in inspect.signature(main).parameters.items():
        many = parameter.annotation == list[Path]
        parser.add_argument(
            f"--{name.replace('_', '-')}",
            type=Path if many or parameter.annotation is Path else _decode,
            nargs="*" if many else None,
            required=True,
        )
    arguments = vars(parser.parse_args())
    log, _ = arguments.pop("log"), arguments.pop("code")
    try:
        log.write_text(" ".join(sys.argv) + "\n", encoding="utf-8", errors="replace")
        main(**arguments)
        with log.open("a") as file:
            file.write(_usage())
    except Exception as error:
        # The run shows this line of the log when it stops.
        line = f"{ERROR_MARK}{describe(error)}\n"
        expected = isinstance(error, ValueError | OSError) and not os.environ.get("VELMIX_DEBUG")
        try:
            with log.open("a", encoding="utf-8", errors="replace") as file:
                file.write(line if expected else traceback.format_exc() + line)
        except OSError:
            sys.stderr.write(line)
        sys.exit(1)
    # All output is on disk. Tearing the interpreter down would take a tenth of a short job's time.
    sys.stdout.flush()
    os._exit(0)
