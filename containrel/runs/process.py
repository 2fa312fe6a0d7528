"""Starting a solver, and ending it with everything that it started."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from containrel.runs import guard
from containrel.solvers.base import LOG

_POLL = 0.02


class Stopped(Exception):
    """The study ended before this run could start."""


class Processes:
    """The solvers that are running for one study. Safe to use from several threads."""

    def __init__(self) -> None:
        self.stopping = threading.Event()
        self._running: set[subprocess.Popen[bytes]] = set()
        self._lock = threading.Lock()
        self._guard = subprocess.Popen(
            [sys.executable, "-I", "-S", guard.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,
        )

    def start(
        self, argv: Sequence[str], folder: Path, env: Mapping[str, str], output: str = LOG
    ) -> subprocess.Popen[bytes]:
        with self._lock, (folder / output).open("wb") as log:
            if self.stopping.is_set():
                raise Stopped
            process = subprocess.Popen(
                argv,
                cwd=folder,
                env=env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
            self._running.add(process)
            self._tell(f"+{process.pid}\n")
        return process

    def wait(self, process: subprocess.Popen[bytes], timeout: float | None) -> int | None:
        """The exit status, or None if the time ran out. Either way nothing of the run is left running."""
        late = threading.Event()

        def expire() -> None:
            late.set()
            end_trees([process])

        timer = threading.Timer(min(timeout or 0, threading.TIMEOUT_MAX), expire)
        if timeout is not None:
            timer.start()
        status = process.wait()
        timer.cancel()
        if late.is_set():
            timer.join()
        _signal_group(process, signal.SIGKILL)
        with self._lock:
            self._running.discard(process)
            self._tell(f"-{process.pid}\n")
        return None if late.is_set() else status

    def close(self) -> None:
        with self._lock:
            self.stopping.set()
            running = list(self._running)
        end_trees(running)
        with self._lock:
            for process in self._running:
                self._tell(f"-{process.pid}\n")
            self._guard.communicate()

    def _tell(self, line: str) -> None:
        with suppress(OSError, ValueError):
            self._guard.stdin.write(line.encode())  # type: ignore[union-attr]


def end_trees(roots: Sequence[subprocess.Popen[bytes]]) -> None:
    """Asks first, so that a launcher can withdraw its job, then kills."""
    members = [member for root in roots for member in _tree(root)]
    for number in (signal.SIGTERM, signal.SIGKILL):
        for root in roots:
            _signal_group(root, number)
        for member in members:
            with suppress(psutil.Error):
                member.send_signal(number)
        deadline = time.monotonic() + guard.GRACE
        while any(map(_alive, members)) and time.monotonic() < deadline:
            time.sleep(_POLL)


def _tree(root: subprocess.Popen[bytes]) -> list[psutil.Process]:
    """With the descendants that have left its process group, as the ranks of MPI do."""
    try:
        top = psutil.Process(root.pid)
        return [top, *top.children(recursive=True)] if root.returncode is None else []
    except psutil.Error:
        return []


def _alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _signal_group(root: subprocess.Popen[bytes], number: int) -> None:
    with suppress(OSError):
        os.killpg(root.pid, number)
