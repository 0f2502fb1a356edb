"""A hash of all that shapes a kernel's machine code: its sources, the compiler, its settings and the CPU."""

import hashlib
import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm

CHECKED = os.environ.get("WCSP_CHECKED", "") not in ("", "0")
ROOT = Path(__file__).parents[2]

_IMPORT = re.compile(r"\nfrom (wcsp_core[\w.]*) import (\([^)]*\)|.*)")
_HARMLESS = re.compile(r"NUMBA_(CACHE_|CUDA|NUM_THREADS|THREADING_|COLOR_)")
"""Every other setting counts, so one that a later Numba adds does too."""


@cache
def fingerprint_of(source: Path) -> str:
    """Covers the module, and each module of ours that it reaches by `from ... import`."""
    found, waiting = set(), [source, Path(__file__).with_name("compiler.py")]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _imports(path)
    parts = [*sorted(_digest(_text(path)) for path in found), *_compiler()]
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:20]


@cache
def _imports(path: Path) -> list[Path]:
    found = []
    for module, names in _IMPORT.findall("\n" + _text(path)):
        place = ROOT.joinpath(*module.split("."))
        if place.is_dir():
            modules = [place / f"{name}.py" for name in re.findall(r"(\w+)(?: as \w+)?", names)]
            found += [module if module.is_file() else place / "__init__.py" for module in modules]
        else:
            found.append(place.with_suffix(".py"))
    return [each for each in found if each.is_file()]


def _compiler() -> Iterator[str]:
    # A release of Numba goes with one of llvmlite, whose version can be read without importing Numba.
    yield from (llvmlite.__version__, llvm.get_process_triple(), str(CHECKED))
    settings = {name: value for name, value in os.environ.items() if name.startswith("NUMBA_")}
    yield from sorted(f"{name}={value}" for name, value in settings.items() if not _HARMLESS.match(name))
    if os.path.isfile(".numba_config.yaml"):
        yield _text(Path(".numba_config.yaml").absolute())
    # Numba takes from the host whatever the settings leave open.
    cpu = settings.get("NUMBA_CPU_NAME")
    if cpu is None:
        yield llvm.get_host_cpu_name()
    if "NUMBA_CPU_FEATURES" not in settings and (cpu or "").lower() != "generic":
        yield _host_features()


@cache
def _host_features() -> str:
    return str(llvm.get_host_cpu_features().flatten())


@cache
def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


@cache
def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")
