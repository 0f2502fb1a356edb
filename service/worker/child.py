"""A job's process, as its worker sees it."""

import os
import pickle
import select
import signal
import traceback
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn, TypeVar

import psutil

from api_schemas.errors import Error
from api_schemas.wire import to_json
from service.failures import error_of
from service.processes import die_with
from service.queue.leases import Lease
from service.settings import MEGABYTE
from service.worker.memory import tree_exceeds
from service.worker.messages import Failed, Message, Send, decode_message
from service.worker.presence import Every

T = TypeVar("T")
Task = Callable[[T, Send], None]

_SMALL_BYTES = 40_000
"""An input that fits in a pipe, so that passing it on cannot block the worker."""
_SMALL_SECONDS = 0.5
_SMALL_GROWTH = 32 * MEGABYTE


class Child:
    """A fork that runs a task, and then any more that it is given."""

    def __init__(self, task: Task[T], subject: T) -> None:
        self.inbox: deque[Message] = deque()
        self.ended = False
        self.idle = False
        """Whether its task is known to have run to the end."""
        self._partial = bytearray()
        self._status: int | None = None
        self._weighing = Every(0.2)
        parent, ends = os.getpid(), list[int]()
        try:
            ends += os.pipe()
            ends += os.pipe()
            self.pid = os.fork()
        except OSError:  # the worker tries again, and must not run out of files by that
            for end in ends:
                os.close(end)
            raise
        self._messages, their_messages, their_tasks, self._tasks = ends
        if not self.pid:
            os.close(self._messages)
            os.close(self._tasks)
            _serve(task, subject, their_messages, their_tasks, parent)
        os.close(their_messages)
        os.close(their_tasks)
        with suppress(OSError):  # both sides do this, so that it is done before either goes on
            os.setpgid(self.pid, self.pid)

    def give(self, task: Task[T], subject: T) -> bool:
        """False if it has died since its last task."""
        self.idle = False
        with suppress(BrokenPipeError), os.fdopen(self._tasks, "wb", closefd=False) as pipe:
            pickle.dump((task, subject), pipe)
            pipe.flush()
            return True
        return False

    def listen(self, seconds: float) -> bool:
        """Add what comes to `inbox`, and say whether anything came."""
        if self.ended or not select.select([self._messages], [], [], seconds)[0]:
            return False
        chunk = os.read(self._messages, 1 << 16)
        self.ended = not chunk
        self._partial += chunk
        if b"\n" in chunk:
            *lines, self._partial = self._partial.split(b"\n")
            self.inbox.extend(map(decode_message, lines))
        return bool(chunk)

    def kill(self) -> None:
        """With all that it has started. What it has sent by then is kept."""
        if self._status is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.pid, signal.SIGKILL)
            self._status = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
            while self.listen(0):
                pass
            self.ended = True
            os.close(self._messages)
            os.close(self._tasks)

    def trouble(self, most_megabytes: int | None) -> Error | None:
        if self.ended:
            return self._cause_of_death()
        if most_megabytes and self._weighing.due() and tree_exceeds(self.pid, most_megabytes):
            message = f"the job passed its memory limit of {most_megabytes} MiB"
            return Error(code="memory_limit", message=message)
        return None

    def _cause_of_death(self) -> Error:
        self.kill()
        status = self._status or 0
        how = f"was ended by signal {-status} ({signal.strsignal(-status)})" if status < 0 else "exited"
        return Error(code="crashed", message=f"the job's process {how}")


class Nursery:
    """Gives each job a process, and kills it afterwards.

    A fork costs several times what a tiny job does. So a process that came through a small job quickly,
    cleanly and without growing is kept for the next small job.
    """

    def __init__(self) -> None:
        self._spare: Child | None = None
        self._most_bytes = psutil.Process().memory_info().rss + _SMALL_GROWTH

    @contextmanager
    def running(self, task: Task[Lease], lease: Lease) -> Iterator[Child]:
        small = lease.size <= _SMALL_BYTES
        if self._spare and small and self._spare.give(task, lease):
            child, self._spare = self._spare, None
        else:
            self.dismiss()
            child = Child(task, lease)
        try:
            yield child
        finally:
            if small and lease.elapsed < _SMALL_SECONDS and self._is_fit(child):
                self._spare = child
            else:
                child.kill()

    def dismiss(self) -> None:
        if self._spare:
            self._spare.kill()
        self._spare = None

    def _is_fit(self, child: Child) -> bool:
        with suppress(psutil.Error):
            return (
                child.idle
                and not child.ended
                and psutil.Process(child.pid).memory_info().rss < self._most_bytes
            )
        return False


def _serve(task: Task[T], subject: T, messages: int, tasks: int, parent: int) -> NoReturn:
    try:
        _detach(parent)
        outgoing, incoming = os.fdopen(messages, "wb"), os.fdopen(tasks, "rb")

        def send(message: Message) -> None:
            outgoing.write(to_json(message) + b"\n")
            outgoing.flush()

        while True:
            try:
                task(subject, send)
            except Exception as failure:
                send(Failed(error_of(failure).fields(), traceback.format_exc()))
            task, subject = pickle.load(incoming)
    finally:
        os._exit(1)


def _detach(parent: int) -> None:
    os.setpgid(0, 0)
    die_with(parent, signal.SIGKILL)
    # A service manager may signal every process. It is for the worker to hand the job back.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    with suppress(OSError):  # when the machine runs out of memory, the job goes and the worker stays
        Path("/proc/self/oom_score_adj").write_text("1000")
