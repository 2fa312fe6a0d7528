"""Writing an output file whole, or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from containrel.errors import CaseError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` once it is complete."""
    draft = None
    try:
        if path.exists() and not path.is_file():  # such as /dev/stdout
            yield path
            return
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".containrel-{os.getpid()}.part")
        yield draft
        draft.replace(target)
    except OSError as error:
        raise CaseError(f"cannot write {path}: {error.strerror}; choose another file or folder") from error
    finally:
        if draft:
            with suppress(OSError):
                draft.unlink()
