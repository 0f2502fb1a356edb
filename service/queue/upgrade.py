"""From format 1, which deleted a job's model when the job ended and so could not run it again.

A data folder's append-only file has the commands that stored those models, until it is compacted.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import hiredis

from service.queue.records import inputs_of
from service.queue.store import Store

_INPUT = b"wcsp:input:"


async def restore_inputs(store: Store, data: Path) -> None:
    for id, inputs in _logged_inputs(data):
        await store.run_with_inputs("restore", [id], inputs)


def _logged_inputs(data: Path) -> Iterator[tuple[bytes, dict[str, bytes]]]:
    with ExitStack() as stack:
        # All at once and up to their present ends, because the server goes on writing and may replace them.
        paths = sorted(data.glob("appendonlydir/*.incr.aof"))
        for file, left in [(stack.enter_context(path.open("rb")), path.stat().st_size) for path in paths]:
            reader = hiredis.Reader()
            while chunk := file.read(min(left, 1 << 20)):
                left -= len(chunk)
                reader.feed(chunk)
                while command := reader.gets():
                    if (
                        command[0].upper() == b"HSET"
                        and command[1].startswith(_INPUT)
                        and command[2] == b"file"
                    ):
                        yield command[1].removeprefix(_INPUT), inputs_of(command[2:])
