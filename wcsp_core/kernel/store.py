"""The cache of compiled kernels: one object file an entry point, named by a hash of all that shaped it."""

import fcntl
import hashlib
import os
import re
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Protocol

import llvmlite.binding as llvm

_loading = threading.Lock()


class Entry(Protocol):
    name: str
    function: Callable[..., Any]
    fingerprint: str


@cache
def folder() -> Path:
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    return Path(os.environ.get("WCSP_CACHE_DIR") or home / "wcsp")


def path_of(kernel: Entry, width: int) -> Path:
    return folder() / f"{kernel.name}-{width}-{kernel.fingerprint}.o"


def build(kernel: Entry, width: int) -> bytes:
    """The kernel's machine code. A cache that cannot be written costs only time."""
    path = path_of(kernel, width)
    if code := _read(path):
        return code
    with suppress(OSError):
        fill(kernel, width, wait=True)
    return _read(path) or _compile(kernel, width)


def fill(kernel: Entry, width: int, *, wait: bool) -> None:
    """Compile it in one process only, however many ask at once. Others wait, or get BlockingIOError."""
    path = path_of(kernel, width)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        if not _read(path):
            code = _compile(kernel, width)
            with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
                draft.write(hashlib.sha256(code).digest() + code)
            os.chmod(draft.name, 0o644)
            os.replace(draft.name, path)
        path.with_suffix(".lock").unlink(missing_ok=True)


def _compile(kernel: Entry, width: int) -> bytes:
    from wcsp_core.kernel.compiler import compile_kernel

    return compile_kernel(kernel.function, width, _symbol(path_of(kernel, width)))


def entry_address(kernel: Entry, width: int) -> int:
    with _loading:
        engine, symbol = _engine(), _symbol(path_of(kernel, width))
        if not engine.get_function_address(symbol):
            engine.add_object_file(llvm.ObjectFileRef.from_data(build(kernel, width)))
            engine.finalize_object()
        return int(engine.get_function_address(symbol))


def _read(path: Path) -> bytes | None:
    """A damaged file is as good as none."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    return stored[32:] if hashlib.sha256(stored[32:]).digest() == stored[:32] else None


def _symbol(path: Path) -> str:
    return re.sub(r"\W", "_", path.stem)


@cache
def _engine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_default_triple().create_target_machine(jit=True)
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
