"""Compile once, and keep the machine code where other processes find it.

Importing numba and loading from its own cache takes a second, and there are hundreds of jobs. That
cache's index is also not safe for several writers with different processors. So numba only
compiles. llvmlite, which it brings, loads the result in a twentieth of that time.
"""

import ctypes
import fcntl
import hashlib
import logging
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from velmix._basics.writing import writing
from velmix.mixture.passes.compiled._shape import ARGUMENTS, Shape

_ENTRY = "velmix_pass"
_PATIENCE = 120.0  # s to wait for another process's compiling, which takes under 10


@cache
def function_for(shape: Shape) -> Any:
    """A C function, which runs without Python's lock; or None, if there can be none here."""
    try:
        import llvmlite.binding as llvm

        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        llvm.check_jit_execution()
        processor = {"cpu": llvm.get_host_cpu_name(), "features": ""}
        with suppress(RuntimeError):
            processor["features"] = llvm.get_host_cpu_features().flatten()
        machine = llvm.Target.from_default_triple().create_target_machine(
            **processor, opt=3, jit=True
        )
        sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
        made_for = (shape, processor, machine.triple, llvm.llvm_version_info, sources)
        code = _cached(hashlib.sha256(repr(made_for).encode()).hexdigest()[:32], shape, machine)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        kinds = (ctypes.c_int64 if kind == "i" else ctypes.c_void_p for kind in ARGUMENTS)
        function: Any = ctypes.CFUNCTYPE(None, *kinds)(engine.get_function_address(_ENTRY))
        function.engine = engine  # which owns the code
        return function
    except Exception as error:
        _say_once(f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}")
        return None


@cache
def _say_once(cause: str) -> None:
    text = "velmix: numba does not work here (%s). numpy gives the same results, more slowly."
    logging.getLogger("velmix").warning(text, cause)


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "velmix")
    with suppress(ImportError, RuntimeError, KeyError):  # there may be no home
        from platformdirs import user_cache_path

        yield user_cache_path("velmix") / "compiled"
    yield Path(__file__).with_name("__pycache__")
    with suppress(OSError):
        private = Path(tempfile.gettempdir(), f"velmix-{os.getuid()}")
        private.mkdir(0o700, exist_ok=True)
        status = private.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:  # never run another's code
            yield private


def _cached(name: str, shape: Shape, machine: Any) -> bytes:
    """From the first folder that has it; or else compiled, into the first that can take it."""
    for folder in _folders():
        if code := _read(folder / name):
            return code
        with suppress(OSError), _alone(folder / f"{name}.lock"):
            if not (code := _read(folder / name)):
                code = _compile(shape, machine)
                with writing(folder / name) as partial:
                    partial.write_bytes(hashlib.sha256(code).digest() + code)
        if code:
            return code
    return _compile(shape, machine)


def _read(path: Path) -> bytes:
    """Empty, if it is absent or damaged."""
    with suppress(OSError):
        content = path.read_bytes()
        if hashlib.sha256(content[32:]).digest() == content[:32]:
            return content[32:]
    return b""


@contextmanager
def _alone(path: Path) -> Iterator[None]:
    """A lock that only saves work: without it, each would compile and write the same."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a") as file:
        deadline = time.monotonic() + _PATIENCE
        while time.monotonic() < deadline:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                time.sleep(0.05)
                continue
            except OSError:  # a file system without locks
                pass
            break
        try:
            yield
        finally:
            with suppress(OSError):  # closing would not free it, if a fork holds a copy
                fcntl.flock(file, fcntl.LOCK_UN)


def _compile(shape: Shape, machine: Any) -> bytes:
    import llvmlite.binding as llvm

    from velmix.mixture.passes.compiled._loop import build

    compiled = build(shape)
    module = llvm.parse_assembly(compiled.inspect_llvm())
    # numba's wrapper would report exceptions and free arrays, of which this code has neither. Its
    # helpers for that become traps, so that the code needs nothing of numba's.
    absent = [f.name for f in module.functions if f.is_declaration and f.name[:5] != "llvm."]
    traps = [f'define void @"{name}"() {{ call void @llvm.trap() unreachable }}' for name in absent]
    traps += [f'@"{v.name}" = global i8 0' for v in module.global_variables if v.is_declaration]
    stand_ins = llvm.parse_assembly("\n".join(["declare void @llvm.trap()", *traps]))
    stand_ins.triple, stand_ins.data_layout = module.triple, module.data_layout
    module.link_in(stand_ins)
    for value in (*module.functions, *module.global_variables):
        if value.name == compiled.native_name:
            value.name = _ENTRY
        elif not value.is_declaration:
            value.linkage = "internal"
    return machine.emit_object(module)
