"""Child processes that do not outlive their parent."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence

from service import logs

_PR_SET_PDEATHSIG = 1
_SI_KERNEL = 0x80
"""Marks a signal from the terminal, such as Ctrl-C, which the whole process group gets."""
_RESTART_SECONDS = 1
_STOP_SECONDS = 20
_libc = ctypes.CDLL(None)


def die_with(parent: int, number: signal.Signals) -> None:
    """Have Linux send this process a signal when the thread that forked it ends."""
    if sys.platform == "linux":
        _libc.prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(number))
    if os.getppid() != parent:
        os._exit(1)


def leave_init_behind() -> None:
    """As process 1 of a container, go on in a child. The parent reaps orphans and passes signals on.

    Reaping in the same process would take exit statuses that other code waits for.
    """
    if os.getpid() != 1:
        return
    watched = {signal.SIGCHLD, signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGTERM}
    before = signal.pthread_sigmask(signal.SIG_BLOCK, watched)
    if not (child := os.fork()):
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
        return
    while True:
        received = signal.sigwaitinfo(watched)
        if received.si_signo != signal.SIGCHLD and received.si_code != _SI_KERNEL:
            os.kill(child, received.si_signo)
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            if ended[0] == child:
                status = os.waitstatus_to_exitcode(ended[1])
                os._exit(status if status >= 0 else 128 - status)


class Supervised:
    """A program that is started again when it ends. Use it from the main thread."""

    def __init__(
        self,
        name: str,
        command: Sequence[str],
        environment: Mapping[str, str] | None = None,
        keep_open: Sequence[int] = (),
    ) -> None:
        self._name, self._command, self._environment, self._keep_open = name, command, environment, keep_open
        self._start()

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def revive(self) -> None:
        if not self.running and time.monotonic() > self._started + _RESTART_SECONDS:
            logs.warning(f"{self._name} ended; starting it again", status=self._process.returncode)
            self._start()

    def ask_to_stop(self) -> None:
        self._process.terminate()

    def stop(self) -> None:
        self.ask_to_stop()
        try:
            self._process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _start(self) -> None:
        parent = os.getpid()
        self._started = time.monotonic()
        # In its own group it does not get the terminal's Ctrl-C, so the parent picks the order of stopping.
        self._process = subprocess.Popen(
            self._command,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            pass_fds=self._keep_open,
            process_group=0,
            preexec_fn=lambda: die_with(parent, signal.SIGTERM),
        )
