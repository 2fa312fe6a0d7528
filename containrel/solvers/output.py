"""Reading what a solver left in its folder."""

import mmap
import signal
from pathlib import Path

from containrel.errors import SolverError

MAPPED_SIZE = 1 << 26
"""Larger files are mapped, not read: a response needs only a small part of a long history."""

Buffer = bytes | mmap.mmap


def contents(path: Path) -> Buffer:
    """The bytes of a file; none if there is no such file."""
    try:
        with path.open("rb") as file:
            if path.stat().st_size > MAPPED_SIZE:
                return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            return file.read()
    except (FileNotFoundError, NotADirectoryError):
        return b""
    except OSError as error:
        raise SolverError(f"cannot read {path.name}: {error.strerror}") from error


def ending(status: int) -> str:
    """An exit status in words."""
    if status >= 0:
        return f"exited with status {status}"
    names = {each.value: each.name for each in signal.Signals}
    return f"was killed by {names.get(-status, f'signal {-status}')}"


def last_words(log: Buffer, lines: int = 3, width: int = 400) -> str:
    """The end of a log, as the end of a sentence."""
    tail = [line.strip() for line in log[-4096:].decode(errors="replace").splitlines() if line.strip()]
    text = "".join(each for each in " / ".join(tail[-lines:]) if each.isprintable())
    return f"; its log ends: {text[-width:]}" if text else "; its log is empty"
