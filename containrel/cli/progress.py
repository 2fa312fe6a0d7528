"""What the user sees on stderr while a study runs, and when it is interrupted."""

import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from rich.progress import Progress as Spinner

    from containrel.studies import Progress

_SECONDS_BETWEEN_LINES = 60
_SECONDS_TO_CLEAN_UP = 5


@contextmanager
def progress_display() -> Iterator[Callable[["Progress"], None]]:
    """Yields the callback for a Context. A signal unwinds the study, and exits with 128 plus its number."""
    display = _Live() if sys.stderr.isatty() else _Plain()
    try:
        with _signals_interrupt():
            try:
                yield display
            finally:
                display.close()
    except KeyboardInterrupt as interrupt:
        resume = " Finished runs are in the store, and the same command resumes." if display.has_runs else ""
        click.echo(f"Interrupted.{resume}", err=True)
        sys.exit(128 + (interrupt.args[0] if interrupt.args else signal.SIGINT))


class _Plain:
    """For a log file: messages, and a count once a minute."""

    def __init__(self) -> None:
        self._last = time.monotonic()
        self.has_runs = False

    def __call__(self, progress: "Progress") -> None:
        self.has_runs |= not progress.message
        if progress.message:
            click.echo(progress.message, err=True)
        elif time.monotonic() - self._last >= _SECONDS_BETWEEN_LINES:
            self._last = time.monotonic()
            click.echo(_counts(progress), err=True)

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
            self._spinner.console.print(progress.message, markup=False, highlight=False, emoji=False)
        else:
            click.echo(progress.message, err=True)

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


@contextmanager
def _signals_interrupt() -> Iterator[None]:
    """A signal raises KeyboardInterrupt; another straight after it must not break into the cleaning up.

    A hangup that is ignored, as under nohup, stays ignored.
    """
    deaf_until = -math.inf

    def interrupt(number: int, frame: Any) -> None:
        nonlocal deaf_until
        if time.monotonic() > deaf_until:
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
