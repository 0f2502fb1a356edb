"""Work done once in the worker, which each job would otherwise repeat in its own process."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import get_args

import wcsp_core
from api_schemas import EngineName
from service import examples, logs
from wcsp_core.engines.registry import engine_named
from wcsp_core.formats.registry import FORMATS
from wcsp_core.kernel.catalog import load_kernels

_REHEARSAL_SECONDS = 0.05
_REHEARSAL_BYTES = 5000


def warm_up() -> None:
    load_kernels(lambda done, total: logs.info("compiling", done=done, total=total))
    for name in get_args(EngineName):
        with _tolerating(name):
            engine_named(name)
    for format in FORMATS:
        format.load_reader()
    for example in examples.bundled():  # solving fills caches, and imports what is imported late
        if example.path.stat().st_size > _REHEARSAL_BYTES:
            continue
        with _tolerating(example.file):
            wcsp_core.solve(
                wcsp_core.read(example.path, data=example.data_paths), time_limit=_REHEARSAL_SECONDS
            )
    gc.collect()
    gc.freeze()  # or a collection in a child would copy every page that holds an object


@contextmanager
def _tolerating(part: str) -> Iterator[None]:
    """A broken library need not stop the jobs that do without it."""
    try:
        yield
    except Exception as error:
        logs.warning("warming up failed", part=part, cause=repr(error))
