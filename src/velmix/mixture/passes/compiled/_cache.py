"""Our entries in numba's cache: their names, and whether they can be trusted.

numba checks neither its own settings nor the bytes that it loads, and several writers can mix up
the entries of one index. So each entry gets a name that stands for all that went into it, and
with that an index of its own. A checksum is put beside it once it has been tried.
"""

import hashlib
import os
import platform
import sys
import tempfile
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from platformdirs import user_cache_path

from velmix._basics.writing import writing
from velmix.mixture.passes.compiled._shape import Shape

_HERE = Path(__file__).parent
_NOT_IN_THE_CODE = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS")


def cache_name(shape: Shape) -> str:
    """The name of a shape's entry. It changes with anything that could change the machine code."""
    settings = {k: v for k, v in os.environ.items() if k.startswith("NUMBA_")}
    chosen = sorted(pair for pair in settings.items() if pair[0] not in _NOT_IN_THE_CODE)
    made_for = repr((shape, chosen, _text(".numba_config.yaml"), _installation()))
    return "pass_" + hashlib.sha256(made_for.encode()).hexdigest()[:24]


@cache
def _installation() -> list[object]:
    """The sources with their dates, which numba goes by; the versions; and the processor."""
    files = sorted(_HERE.glob("*.py"))
    found: list[object] = [(str(p), p.stat().st_mtime_ns, p.read_bytes()) for p in files]
    with suppress(metadata.PackageNotFoundError):
        found += [metadata.version(name) for name in ("numba", "llvmlite", "numpy")]
    kinds = ("flags", "Features", "model name", "CPU part")
    found += sorted(
        {line for line in _text("/proc/cpuinfo").splitlines() if line.startswith(kinds)}
    )
    return [*found, sys.version, platform.machine()]


def _text(path: str) -> str:
    with suppress(OSError):
        return Path(path).read_text(errors="replace")
    return ""


def _files(name: str) -> list[Path]:
    """An entry's files. numba's manual puts them in the first of three places that is writable."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if chosen and _is_writable(Path(chosen)):
        return sorted(Path(chosen).glob(f"*/*{name}*.nb[ic]"))
    if _is_writable(beside := _HERE / "__pycache__"):
        return sorted(beside.glob(f"*{name}*.nb[ic]"))
    with suppress(RuntimeError, KeyError):  # there may be no home
        return sorted(user_cache_path("numba").glob(f"*/*{name}*.nb[ic]"))
    return []


def _is_writable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return True
    return False


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.name.encode() + path.read_bytes()).hexdigest()


def is_sound(name: str) -> bool:
    """Whether the entry is there, and still as it was after its trial."""
    with suppress(OSError):
        files = _files(name)
        whole = {path.suffix for path in files} == {".nbi", ".nbc"}
        return whole and all(_text(f"{path}.sha256") == _checksum(path) for path in files)
    return False


def mark_sound(name: str) -> None:
    """Put a checksum beside each file of an entry that has passed its trial."""
    for path in _files(name):
        with suppress(OSError), writing(Path(f"{path}.sha256")) as partial:
            partial.write_text(_checksum(path))


def discard(name: str) -> None:
    """Delete an entry. Raises OSError if that fails, since numba would then load it."""
    for path in _files(name):
        path.unlink(missing_ok=True)
