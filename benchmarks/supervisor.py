"""Starts one run, watches its memory, and kills it if it outstays its limit."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks.memory import peak_megabytes, tree_megabytes
from benchmarks.records import Record
from wcsp_core.formats.reading import load_text
from wcsp_core.formats.registry import unpacked_name

_GRACE_SECONDS = 3.0
_UNTIMED_SECONDS = 300.0
_POLL_SECONDS = 0.05
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def measure(record: Record, path: Path, abandoned: threading.Event) -> Record:
    """Fill in a record that names its file, solver and limit."""
    with tempfile.TemporaryDirectory(prefix="wcsp-benchmark-") as name:
        folder = Path(name)
        unpacked, log, output = _unpack(path, folder), folder / "phases", folder / "output"
        log.touch()
        with output.open("wb") as sink:
            child = subprocess.Popen(
                [sys.executable, "-m", "benchmarks.child", record.solver, unpacked, str(record.limit), log],
                cwd=Path(__file__).parents[1],
                env=os.environ | _ONE_THREAD | {"WCSP_BENCHMARK_SLOT": threading.current_thread().name[-1]},
                stdin=subprocess.DEVNULL,
                stdout=sink,
                stderr=sink,
                start_new_session=True,
            )
        try:
            fields = _watch(child, log, record.limit, abandoned)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
            child.wait()
        if "status" not in fields:
            last_words = output.read_text(errors="replace").strip().rpartition("\n")[2]
            fields |= {"status": "crashed", "note": f"exit status {child.returncode}: {last_words}"}
        return replace(record, size=unpacked.stat().st_size, **fields)


def _unpack(path: Path, folder: Path) -> Path:
    """The same plain file for every solver, with its evidence beside it."""
    plain = unpacked_name(path.name)
    for source in (
        path,
        *(file for file in path.parent.iterdir() if unpacked_name(file.name) == f"{plain}.evid"),
    ):
        (folder / unpacked_name(source.name)).write_bytes(load_text(source)[0])
    return folder / plain


def _watch(
    child: subprocess.Popen[bytes], log: Path, limit: float, abandoned: threading.Event
) -> dict[str, Any]:
    fields: dict[str, Any] = {"phase": "starting"}
    phase, deadline, peak = "", 0.0, 0.0
    while True:
        ended = child.poll() is not None
        sample = max(peak_megabytes(child.pid), tree_megabytes(child.pid)) if not ended else 0.0
        for line in log.read_text().split("\n")[:-1]:
            fields |= json.loads(line)
        # A sample counts if the process was reading or solving both before and after it.
        if {phase, fields["phase"]} <= {"reading", "solving"}:
            peak = max(peak, sample)
        if fields["phase"] != phase:
            phase = fields["phase"]
            deadline = time.monotonic() + (limit + _GRACE_SECONDS if phase == "solving" else _UNTIMED_SECONDS)
        if ended or phase == "done":
            break
        if time.monotonic() > deadline or abandoned.wait(_POLL_SECONDS):
            fields |= {"status": "killed", "note": f"while {phase}"}
            break
    del fields["phase"]
    peak = max(peak, fields.pop("peak", 0.0))
    return {"megabytes": round(max(0.0, peak - fields.pop("idle", peak)), 1), **fields}
