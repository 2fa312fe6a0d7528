"""A user's input files: where they are, and the one form in which solvers read them safely."""

import os
import re
from pathlib import Path, PurePosixPath

from containrel.errors import CaseError
from containrel.text import decode

_LOOKALIKES = {"\N{NO-BREAK SPACE}": " ", "\N{MINUS SIGN}": "-", "\x1a": ""}


def plain_text(data: bytes) -> bytes:
    """UTF-8 with no byte-order mark, and with a plain newline after every line."""
    if not data.isascii() or any(each in data for each in (b"\r", b"\0", b"\x1a")):
        data = decode(data).encode()
        for typed, meant in _LOOKALIKES.items():
            data = data.replace(typed.encode(), meant.encode())
    return data if data.endswith(b"\n") or not data else data + b"\n"


def read_input(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise CaseError(f"cannot read {path}: {error.strerror}") from error


def is_outside(path: str) -> bool:
    """Whether a path, with forward slashes and from any system, leaves the folder that it counts from."""
    return bool(re.match(r"[/~$]|[A-Za-z]:|\.\./", path))


def locate(listed: str, folder: Path) -> Path:
    """A file where it is listed or, for a study that has moved, where it now lies in the study's folder."""
    parts = PurePosixPath(listed).parts
    as_listed = folder / os.path.expanduser(listed)  # noqa: PTH111 (never raises)
    for path in (as_listed, *(folder.joinpath(*parts[start:]) for start in range(1, len(parts)))):
        try:
            if path.exists():
                return path
        except (OSError, ValueError):  # such as another user's home
            continue
    name = PurePosixPath(listed).name
    alike = [each for each in folder.iterdir() if each.name.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else folder / name
