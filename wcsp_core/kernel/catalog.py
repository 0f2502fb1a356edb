"""Compiles or loads every kernel of the package."""

import importlib
import logging
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from subprocess import DEVNULL

from wcsp_core.kernel import store
from wcsp_core.kernel.fingerprint import ROOT
from wcsp_core.kernel.layer import Kernel

_MOST_COMPILERS = 4


@cache
def kernels() -> list[tuple[Kernel, int]]:
    """Each entry point, once for each of its lane widths."""
    found: list[tuple[Kernel, int]] = []
    for path in sorted((ROOT / "wcsp_core").rglob("*.py")):
        for name in re.findall(r"\n@kernel\ndef (\w+)", path.read_text(encoding="utf-8")):
            module = importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
            kernel: Kernel = getattr(module, name)
            found += [(kernel, width) for width in kernel.lane_widths]
    return found


def load_kernels(on_compile: Callable[[int, int], None] | None = None) -> None:
    """While it compiles those that the cache lacks, `on_compile` hears how many are done, of how many."""
    if missing := _missing():
        _compile_on_all_cores(len(missing), on_compile or _log_start)
    for kernel, width in kernels():
        kernel.load(width)


def _missing() -> list[tuple[Kernel, int]]:
    return [(kernel, width) for kernel, width in kernels() if not store.path_of(kernel, width).exists()]


def _log_start(done: int, total: int) -> None:
    if not done:
        logging.getLogger("wcsp").warning("compiling %d kernels, once; this takes a minute or two", total)


def _compile_on_all_cores(total: int, on_compile: Callable[[int, int], None]) -> None:
    """In other processes, which also keeps Numba out of this one. What they fail at, `load` does itself."""
    program = f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import fill_cache; fill_cache()"
    command, count = [sys.executable, "-c", program], min(total, _cores(), _MOST_COMPILERS)
    compilers = [
        subprocess.Popen(command, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL) for _ in range(count)
    ]
    try:
        on_compile(told := 0, total)
        while any(compiler.poll() is None for compiler in compilers):
            time.sleep(0.1)
            if (done := total - len(_missing())) > told:
                on_compile(told := done, total)
    finally:
        for compiler in compilers:
            compiler.kill()
            compiler.wait()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def fill_cache() -> None:
    """Compile what no other process is compiling. The search kernels come last in order, and take longest."""
    for kernel, width in reversed(_missing()):
        with suppress(OSError):
            store.fill(kernel, width, wait=False)
