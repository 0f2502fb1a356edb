"""`wcsp minizinc`, and `.mzn` models in the other commands."""

import shutil
import sys
import time
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import wcsp_core
from service.cli.kernels import prepare_kernels
from service.minizinc.compiler import MISSING, Flattened, flatten, source_of
from service.minizinc.configuration import USER_FOLDER, write_configuration
from service.minizinc.extended.translation import Translation
from wcsp_core import InputError, Model


def run_install(arguments: Namespace) -> None:
    path = write_configuration(Path(arguments.dir) if arguments.dir else USER_FOLDER)
    prepare_kernels()  # now, and not within the time limit of the first model
    print(f"Wrote {path}")
    if arguments.dir:
        print(f"MiniZinc finds it with MZN_SOLVER_PATH={path.parent.absolute()}")
    if not shutil.which("minizinc"):
        print(f"warning: {MISSING}", file=sys.stderr)


def run_translate(arguments: Namespace) -> None:
    print(Translation(source_of(arguments.file)).model(), end="")


def flattened(arguments: Namespace) -> Flattened:
    data = arguments.data or []
    return flatten(arguments.file, [data] if isinstance(data, str) else data)


def flattened_model(arguments: Namespace) -> Model:
    """Flattening counts as reading."""
    started = time.perf_counter()
    text, warnings = flattened(arguments)
    seconds = time.perf_counter() - started
    try:
        model = wcsp_core.read(text, format="fzn")
    except InputError as error:  # its line is one of a file that the user never sees
        raise type(error)(error.message) from None
    return replace(model, read_seconds=model.read_seconds + seconds, warnings=[*warnings, *model.warnings])
