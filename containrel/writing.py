"""Writing an output file whole or not at all, and never over an input."""

import errno
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from containrel.errors import CaseError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` once it is complete. A link and a mode are kept."""
    draft = None
    try:
        target = _target(path)
        if target is None:
            yield path
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".containrel-{secrets.token_hex(6)}.part")
        yield draft
        with draft.open("rb") as file:
            os.fsync(file.fileno())  # a network disk may say only now that it is full
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        if draft:
            with suppress(OSError):
                draft.unlink()


def try_writing(path: Path) -> None:
    """Raises the error that `replacing` would, short of a disk that fills up, and leaves nothing behind."""
    try:
        if target := _target(path):
            folder = next(each for each in target.parents if each.exists())
            with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
                probe.write(b"\n")
    except OSError as error:
        raise _unwritable(path, error) from None


def spare_inputs(path: Path, inputs: Iterable[Path | str]) -> None:
    """Refuses a path that is one of the inputs, under whatever name."""
    for each in inputs if os.path.isfile(path) else ():  # noqa: PTH113 (never raises)
        if same_file(path, each):
            raise CaseError(
                f"cannot write {path}: that would overwrite the input {each}; choose another name"
            )


def same_file(one: Path | str, other: Path | str) -> bool:
    try:
        return Path(one).samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def _target(path: Path) -> Path | None:
    """The file to replace; None for a device or a pipe, such as /dev/stdout, which is written as it is."""
    with suppress(FileNotFoundError):
        path.stat()  # raises for a name that is too long, a loop of links, or a file in a folder's place
        if path.is_dir():
            raise IsADirectoryError(errno.EISDIR, "it is a folder, or has no name")
        if not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, "it is read-only")
        if not path.is_file() or str(path.absolute().parent) in ("/dev", "/dev/fd", "/proc/self/fd"):
            return None
    return Path(os.path.realpath(path))


def _unwritable(path: Path, error: OSError) -> CaseError:
    return CaseError(f"cannot write {path}: {error.strerror or error}; choose another file or folder")
