"""The record that lies in a finished run's folder and vouches for its files."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path

from containrel.runs.naming import digest
from containrel.runs.packing import PACK, unpack

RECORD = ".run.json"


@dataclass(frozen=True, kw_only=True)
class Entry:
    key: str
    deck: str
    """The name of the staged files and arguments alone, which can be had without the solver."""
    solver: Mapping[str, str]
    """Its name, version and digest."""
    arguments: list[str]
    staged: list[str]
    inputs: Mapping[str, float]
    outcome: str
    cause: str
    seconds: float
    files: Mapping[str, str]
    """SHA-256 of every other file in the folder."""

    def write(self, folder: Path) -> None:
        data = vars(self)
        (folder / RECORD).write_text(json.dumps({**data, "checksum": digest(data)}), encoding="utf-8")

    def sealed(self, folder: Path) -> "Entry":
        """The entry with the hashes of the files that the folder holds now, ready to be moved."""
        for _, path in files_in(folder):
            _make_relative(Path(path), folder)
        return replace(
            self, files={name: hash_file(path) for name, path in files_in(folder) if name != RECORD}
        )

    def packed(self, folder: Path) -> dict[str, bytes]:
        """The contents of those of its files that lie in the folder's pack."""
        if PACK in self.files or not (folder / PACK).exists():
            return {}
        return {name: data for name, data in unpack(folder).items() if name in self.files}

    def matches(self, folder: Path) -> bool:
        try:
            found = {name: hashlib.sha256(data).hexdigest() for name, data in self.packed(folder).items()}
            return all(
                (found.get(name) or hash_file(folder / name)) == sha for name, sha in self.files.items()
            )
        except OSError:
            return False


def _make_relative(link: Path, folder: Path) -> None:
    """A link that a solver made to one of its own files must still hold once the folder has moved."""
    if link.is_symlink() and (target := link.resolve()).is_relative_to(folder.resolve()):
        link.unlink()
        link.symlink_to(os.path.relpath(target, link.parent.resolve()))


def read_entry(folder: Path) -> Entry | None:
    """None for a record that is missing or damaged. Keys that a later release may add are passed over."""
    try:
        data = json.loads((folder / RECORD).read_bytes())
        if data.pop("checksum") != digest(data):
            return None
        return Entry(**{each.name: data[each.name] for each in fields(Entry)})
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None


def hash_file(path: Path | str) -> str:
    sha = hashlib.sha256()
    with open(path, "rb", buffering=0) as file:  # noqa: PTH123
        while block := file.read(2**18):
            sha.update(block)
    return sha.hexdigest()


def files_in(folder: Path | str, prefix: str = "") -> Iterator[tuple[str, str]]:
    """The relative POSIX name and the path of each file below a folder, in order."""
    with os.scandir(folder) as listing:
        found = sorted(listing, key=lambda each: each.name)
    for each in found:
        if each.is_dir(follow_symlinks=False):
            yield from files_in(each.path, f"{prefix}{each.name}/")
        elif each.is_file():
            yield prefix + each.name, each.path
