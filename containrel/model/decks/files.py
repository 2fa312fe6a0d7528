"""Finding the files that a case names, and the name that each takes in a run's folder."""

import glob
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from containrel.case import Case
from containrel.errors import choices
from containrel.limits import STAGED_BYTES, STAGED_FILES
from containrel.runs.store import MARKER


@dataclass(frozen=True)
class Source:
    name: str
    path: Path
    key: str
    """The dotted key that brought it in."""
    swept: bool = False
    """It came with a folder or a glob, and was not named itself."""


def named_file(case: Case, key: str, written: str) -> Source:
    path = _locate(case, written)
    if not path.is_file():
        raise case.error(key, _missing(written, path))
    return Source(_staged_name(case, path), path, key)


def listed_files(case: Case, entries: tuple[str, ...]) -> list[Source]:
    """Files, folders and globs. A sweep passes over hidden files, stores and the case itself."""
    found: list[Source] = []
    size = 0
    for index, written in enumerate(entries):
        key, before = f"model.files.{index}", len(found)
        for source in _expand(case, key, written):
            found.append(source)
            size += source.path.stat().st_size
            if len(found) > STAGED_FILES or size > STAGED_BYTES:
                limit = f"{STAGED_FILES:,} files or {STAGED_BYTES // 2**30} GB"
                raise case.error(
                    key, f"{written!r} brings more than {limit}; list only what the solver reads"
                )
        if len(found) == before:
            raise case.error(key, f"{written!r} gives no file in {case.path.parent}; mend it, or remove it")
    return found


def read(case: Case, source: Source) -> bytes:
    try:
        return source.path.read_bytes()
    except OSError as error:
        raise case.error(source.key, f"cannot read {source.path}: {error.strerror}") from None


def _expand(case: Case, key: str, written: str) -> Iterator[Source]:
    path = _locate(case, written)
    if path.is_file():
        yield Source(_staged_name(case, path), path, key)
        return
    if path.is_dir():
        matches = [path]
    elif glob.has_magic(written):
        base, pattern = case.path.parent, os.path.expanduser(written.replace("\\", "/"))  # noqa: PTH111
        matches = sorted(base / each for each in glob.iglob(pattern, root_dir=base, recursive=True))  # noqa: PTH207
    else:
        raise case.error(key, _missing(written, path))
    for match in matches:
        if not any((parent / MARKER).exists() for parent in match.parents if parent != case.path.parent):
            for name, file in _walk(match, PurePosixPath(_staged_name(case, match)), frozenset()):
                if file.resolve() != case.path.resolve():
                    yield Source(name, file, key, swept=True)


def _walk(path: Path, name: PurePosixPath, above: frozenset[Path]) -> Iterator[tuple[str, Path]]:
    if path.is_file():
        yield str(name), path
    elif os.access(path, os.R_OK) and path.is_dir() and path.resolve() not in above:
        if path.name == "__pycache__" or (name.parts and (path / MARKER).exists()):
            return
        for each in sorted(path.iterdir()):
            if not each.name.startswith("."):
                yield from _walk(each, name / each.name, above | {path.resolve()})


def _locate(case: Case, written: str) -> Path:
    """A path typed on Windows has backslashes."""
    path = case.path.parent / os.path.expanduser(written)  # noqa: PTH111
    return path if os.path.exists(path) else case.path.parent / written.replace("\\", "/")  # noqa: PTH110


def _staged_name(case: Case, path: Path) -> str:
    """Its path below the case's folder or, for what lies elsewhere, its last part."""
    relative = Path(os.path.relpath(path, case.path.parent))
    return Path(os.path.normpath(path.absolute())).name if ".." in relative.parts else relative.as_posix()


def _missing(written: str, path: Path) -> str:
    if os.path.isdir(path):  # noqa: PTH112
        return f"{written!r} is a folder; name a file"
    try:
        near = choices(path.name, (each.name for each in path.parent.iterdir() if each.name[0] != "."), 12)
    except (OSError, ValueError):
        near = f"there is no folder {path.parent}"
    return f"there is no file {written!r} (paths are relative to the case file); {near}"
