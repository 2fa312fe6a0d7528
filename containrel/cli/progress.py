"""What the user sees on stderr while a study runs, and when it is interrupted."""

import math
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from containrel.cli.terminal import harmless, tell

if TYPE_CHECKING:
    from rich.progress import Progress as Spinner

    from containrel.studies import Progress

_SECONDS_BETWEEN_LINES = 60
_SECONDS_TO_CLEAN_UP = 5
_TRIES_AFTER_IMPORT, _SECONDS_BETWEEN_TRIES = 60, 0.05


@contextmanager
def progress_display() -> Iterator[Callable[["Progress"], None]]:
    """Yields the callback for a Context. A signal unwinds the study, and exits with 128 plus its number."""
    display = _Live() if sys.stderr and sys.stderr.isatty() else _Plain()
    with interruptible(lambda: display.has_runs):
        try:
            yield display
        finally:
            display.close()


@contextmanager
def interruptible(has_runs: Callable[[], bool]) -> Iterator[None]:
    """A library may turn the interrupt into an error of its own, so the signal itself is what counts."""
    received: list[int] = []
    try:
        with _signals_interrupt(received):
            yield
    except (KeyboardInterrupt, Exception) as error:
        if not received and not isinstance(error, KeyboardInterrupt):
            raise
        resume = " Finished runs are in the store, and the same command resumes." if has_runs() else ""
        tell(f"Interrupted.{resume}")
        sys.exit(128 + (received[0] if received else signal.SIGINT))


class _Plain:
    """For a log file: messages, and a count once a minute."""

    def __init__(self) -> None:
        self._last = time.monotonic()
        self.has_runs = False

    def __call__(self, progress: "Progress") -> None:
        self.has_runs |= not progress.message
        if progress.message:
            tell(progress.message)
        elif time.monotonic() - self._last >= _SECONDS_BETWEEN_LINES:
            self._last = time.monotonic()
            tell(_counts(progress))

    def close(self) -> None:
        pass


class _Live:
    """For a terminal: one line that is redrawn, from the first run on, and gone at the end."""

    def __init__(self) -> None:
        self._spinner: Spinner | None = None

    @property
    def has_runs(self) -> bool:
        return self._spinner is not None

    def __call__(self, progress: "Progress") -> None:
        if not progress.message:
            self._spinner = self._spinner or _start_spinner()
            self._spinner.update(self._spinner.task_ids[0], description=_counts(progress))
        elif self._spinner:
            self._spinner.console.print(
                harmless(progress.message), markup=False, highlight=False, emoji=False
            )
        else:
            tell(progress.message)

    def close(self) -> None:
        if self._spinner:
            self._spinner.stop()


def _start_spinner() -> "Spinner":
    from rich import console, progress

    columns = progress.SpinnerColumn("line"), "{task.description}", progress.TimeElapsedColumn()
    spinner = progress.Progress(
        *columns,
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    )
    spinner.add_task("", total=None)
    spinner.start()
    return spinner


def _counts(progress: "Progress") -> str:
    waiting = f", {progress.waiting} waiting" if progress.waiting else ""
    return f"Solver runs: {progress.solver_runs} new, {progress.reused_runs} reused{waiting}"


def _is_importing(frame: Any) -> bool:
    return any("importlib._bootstrap" in each.f_code.co_filename for each, _ in traceback.walk_stack(frame))


@contextmanager
def _signals_interrupt(received: list[int]) -> Iterator[None]:
    """A signal raises KeyboardInterrupt; another straight after it must not break into the cleaning up.

    An import would swallow or garble the exception, so the signal is sent again until the import is over.
    A hangup that is ignored, as under nohup, stays ignored.
    """
    deaf_until = -math.inf

    def interrupt(number: int, frame: Any) -> None:
        nonlocal deaf_until
        received.append(number)
        if _is_importing(frame) and len(received) < _TRIES_AFTER_IMPORT:
            threading.Timer(_SECONDS_BETWEEN_TRIES, os.kill, (os.getpid(), number)).start()
        elif time.monotonic() > deaf_until:
            deaf_until = time.monotonic() + _SECONDS_TO_CLEAN_UP
            raise KeyboardInterrupt(number)

    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    in_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, interrupt) for number in numbers if in_main}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
