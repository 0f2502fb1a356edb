"""Flattens a model with the user's own MiniZinc."""

import json
import re
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from service.minizinc.configuration import write_configuration
from service.minizinc.extended.translation import Translation
from service.minizinc.naming import Shown, naming
from wcsp_core import InputError, UnsupportedError
from wcsp_core.formats.decoding import untypeset
from wcsp_core.formats.reading import load_text

MISSING = (
    "a .mzn model needs MiniZinc, and `minizinc` is not on the PATH. Install it with `apt-get install "
    "minizinc` or `brew install minizinc`, or from https://www.minizinc.org"
)
_MOST_WARNINGS = 10


class Flattened(NamedTuple):
    text: bytes
    warnings: Sequence[str]


def flatten(model: str, data: Sequence[str]) -> Flattened:
    """From paths. MiniZinc gets clean copies, since it takes neither archives nor other encodings."""
    if not (program := shutil.which("minizinc")):
        raise UnsupportedError(MISSING)
    translation = Translation(source_of(model))
    with TemporaryDirectory() as name:
        folder = Path(name)
        originals = {_write(folder / "wcsp_model.mzn", translation.model()): model}
        for rank, path in enumerate(data):
            if (text := source_of(path)).lstrip().startswith("{"):
                originals[_write(folder / f"wcsp_data{rank}.json", text)] = path
            else:
                originals[_write(folder / f"wcsp_data{rank}.dzn", translation.data(text))] = path
        solver = ["--solver", str(write_configuration(folder)), "-I", str(Path(model).absolute().parent)]
        run = _Compiler([program, *solver, *originals], originals)
        names = _write(folder / "wcsp_names.mzn", naming([*_declared(run, translation)]))
        flat = folder / "flat.fzn"
        complaints = run("--compile", names, "--fzn", str(flat), "--no-output-ozn").stderr
        warnings = dict.fromkeys(re.findall(r"(?i)^\s*warning: *(.+)", complaints, re.MULTILINE))
        return Flattened(flat.read_bytes(), [f"MiniZinc: {each}" for each in warnings][:_MOST_WARNINGS])


def source_of(path: str) -> str:
    text = untypeset(load_text(path)[0]).decode()
    if not text.strip():
        raise InputError(f"{path} is empty")
    return text


def _write(path: Path, text: str) -> str:
    path.write_text(text, encoding="utf-8")
    return str(path)


class _Compiler(NamedTuple):
    command: list[str]
    originals: Mapping[str, str]
    """The user's path for each copy, the model's first."""

    def __call__(self, *words: str) -> subprocess.CompletedProcess[str]:
        done = subprocess.run(
            [*self.command, *words],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
        if not done.returncode:
            return done
        message = done.stderr[max(done.stderr.rfind("\n\nError"), 0) :].strip() or done.stdout.strip()
        place = re.search(rf"{re.escape(Path(next(iter(self.originals))).name)}:(\d+)", message)
        for copy, original in self.originals.items():
            message = re.sub(rf"\S*{re.escape(Path(copy).name)}", original.replace("\\", r"\\"), message)
        message = message or f"it ended with status {done.returncode}"
        raise InputError(f"MiniZinc: {message[:2000]}", line=int(place[1]) if place else None)

    def query(self, flag: str) -> Any:
        printed = self(flag).stdout
        return json.loads(printed[printed.index("{") :])


def _declared(run: _Compiler, translation: Translation) -> list[Shown]:
    """The model's decision variables."""
    types = run.query("--model-types-only")["var_types"]["vars"]
    shown = {
        name: Shown.of(name, types.get(name, kind))
        for name, kind in run.query("--model-interface-only")["output"].items()
        if kind["type"] in ("int", "bool")
    }
    for name, labels in translation.labelled_variables().items():
        shown[name] = Shown.of(name, types[name])._replace(labels=labels)
    return list(shown.values())
