"""The solver configuration, by which MiniZinc finds `fzn-wcsp` and the solver library."""

import json
import os
import shutil
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

from wcsp_core import InputError

LIBRARY = Path(__file__).resolve().parent / "library"
USER_FOLDER = Path("~/.minizinc/solvers")


def write_configuration(folder: Path) -> Path:
    configuration = {
        "id": "org.wcsp.wcsp",
        "name": "wcsp",
        "description": "Lazy clause generation, local search and branch and bound",
        "version": metadata.version("wcsp"),
        "mznlib": str(LIBRARY),
        "executable": _command(),
        "tags": ["cp", "lcg", "int"],
        "stdFlags": ["-a", "-f", "-i", "-n", "-p", "-r", "-s", "-t", "-v"],
        "extraFlags": [["--engine", "The engine to run", "string", "auto"]],
        "supportsMzn": False,
        "supportsFzn": True,
        "needsSolns2Out": True,
    }
    path = folder.expanduser() / "wcsp.msc"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(configuration, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    return path


def _command() -> str | list[str]:
    """By its full path, so that no virtual environment has to be active."""
    folders = (Path(sys.argv[0]).absolute().parent, sysconfig.get_path("scripts"))
    script = shutil.which("fzn-wcsp", path=os.pathsep.join(map(str, folders)))
    # MiniZinc follows links in a command, which would lead Python out of its virtual environment.
    return script or ["/usr/bin/env", sys.executable, "-m", "service.minizinc.protocol"]
