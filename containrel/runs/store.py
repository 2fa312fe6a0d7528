"""The folder that keeps solver runs. docs/batch.md describes its format."""

import fcntl
import json
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import IO

from containrel.errors import CaseError
from containrel.runs import packing, sharing
from containrel.runs.entry import RECORD, Entry, read_entry
from containrel.runs.executor import stage
from containrel.runs.zip_file import Member, is_inside

FORMAT = 1
MARKER = "containrel-store.json"
ALIVE = "alive"
"""The file, in a study's work folder, that stays locked for as long as the study lives."""
PACKED = ".packed"
"""Ends the name of a packed run's folder, so that a release that cannot read it leaves it alone."""


class Store:
    """Nothing is written before `join`. A run appears under `runs/` whole or not at all."""

    def __init__(self, root: Path | str) -> None:
        try:
            self.root = Path(root).expanduser().absolute()
        except RuntimeError:
            raise CaseError(f"--store {root}: there is no such home folder; give the path in full") from None
        self.shared = self.root / "shared"
        self.runs, self.work, self.failed = (self.root / name for name in ("runs", "work", "failed"))
        self._study = self.work / f"study-{secrets.token_hex(8)}"
        self._alive: IO[bytes] | None = None
        self._packed = lru_cache(maxsize=1)(self._unpack)
        self._check_format()

    @property
    def exists(self) -> bool:
        return (self.root / MARKER).exists()

    def folder(self, key: str) -> Path:
        plain = self.runs.joinpath(key[:2], key)
        packed = plain.with_name(key + PACKED)
        return packed if packed.exists() else plain

    def find(self, key: str) -> Entry | None:
        """The run of this name, if it is there and every file is as it was written."""
        folder = self.folder(key)
        if not folder.exists():
            return None
        with suppress(OSError), self.locked(fcntl.LOCK_SH):  # a store that is read-only still serves
            os.utime(folder / RECORD)
        entry = read_entry(folder)
        return entry if entry and entry.key == key and entry.matches(folder) else None

    @contextmanager
    def opened(self, entry: Entry) -> Iterator[Path]:
        """A folder that has all the run's files as the solver left them, for as long as the block lasts."""
        folder = self.folder(entry.key)
        if not (packed := entry.packed(folder)):
            yield folder
            return
        with tempfile.TemporaryDirectory(prefix="containrel-", ignore_cleanup_errors=True) as name:
            stage({each: data for each, data in packed.items() if is_inside(each)}, Path(name))
            for each in filter(is_inside, entry.files.keys() - packed.keys()):
                Path(name, each).parent.mkdir(parents=True, exist_ok=True)
                Path(name, each).symlink_to(folder / each)
            yield Path(name)

    def members(self, entry: Entry) -> dict[str, Member]:
        """The run's record and files, for an archive. A pack is read when its turn comes."""
        folder, packed = self.folder(entry.key), self._packed(entry.key)
        return {
            name: partial(self._packed_file, entry.key, name) if name in packed else folder / name
            for name in (RECORD, *entry.files)
        }

    def join(self) -> None:
        """Creates the store if need be, and shows `prune` that a study is using it."""
        if self._alive:
            return
        if not self.exists:
            self._create()
        with self.locked(fcntl.LOCK_SH):
            self._study.mkdir(parents=True, exist_ok=True)
            self._alive = (self._study / ALIVE).open("wb")
            with suppress(OSError):
                fcntl.flock(self._alive, fcntl.LOCK_EX)

    def leave(self) -> None:
        shutil.rmtree(self._study, ignore_errors=True)
        if self._alive:
            self._alive.close()
            self._alive = None

    def new_folder(self) -> Path:
        """An empty folder that no other run, of this study or any other, has had or will have."""
        self.join()
        folder = self._study / secrets.token_hex(6)
        folder.mkdir()
        return folder

    def publish(self, folder: Path, entry: Entry) -> bool:
        """Moves a finished run into the store. False if another study was there first with the same run."""
        entry = entry.sealed(folder)
        entry.write(folder)
        packed, target = self._compact(folder, entry), self.folder(entry.key)
        if packed and not target.exists():
            target = target.with_name(entry.key + PACKED)
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            folder.rename(target)
        except OSError:
            with self.locked(fcntl.LOCK_EX):
                held = read_entry(target)
                if held and held.key == entry.key and held.matches(target):
                    shutil.rmtree(folder, ignore_errors=True)
                    return False
                damaged = self._study / secrets.token_hex(6)
                with suppress(FileNotFoundError):
                    target.rename(damaged)
                folder.rename(target)
            shutil.rmtree(damaged, ignore_errors=True)
        return True

    def keep_failed(self, folder: Path, entry: Entry) -> Path:
        """Moves a failed run to where the user can look at it, and no study will."""
        self.failed.mkdir(exist_ok=True)
        kept = folder.rename(self.failed / f"{entry.key[:12]}-{folder.name}")
        with suppress(OSError):
            entry.write(kept)
        return kept

    @contextmanager
    def locked(self, mode: int) -> Iterator[None]:
        """Held for moments: shared to start using a run, exclusive to take one away."""
        with (self.root / MARKER).open("r+b" if mode == fcntl.LOCK_EX else "rb", buffering=0) as file:
            with suppress(OSError):  # some cluster file systems have no locks
                fcntl.flock(file, mode)
            yield

    def _compact(self, folder: Path, entry: Entry) -> bool:
        """Whether it was packed. A run that diverged is not, since a message sends the user to its log."""
        staged = [name for name in entry.staged if name in entry.files and not (folder / name).is_symlink()]
        shared = {name for name in staged if (folder / name).stat().st_size >= sharing.SMALLEST}
        for name in shared:
            sharing.share(folder / name, entry.files[name], self.shared)
        return entry.outcome == "ok" and packing.pack(
            folder, [each for each in entry.files if each not in shared]
        )

    def _unpack(self, key: str) -> dict[str, bytes]:
        entry = read_entry(self.folder(key))
        return entry.packed(self.folder(key)) if entry else {}

    def _packed_file(self, key: str, name: str) -> bytes:
        return self._packed(key)[name]

    def _create(self) -> None:
        with suppress(FileExistsError):
            self.root.mkdir(parents=True)
            (self.root / ".gitignore").write_text("*\n")
        with suppress(FileExistsError), (self.root / MARKER).open("x") as file:
            file.write(json.dumps({"format": FORMAT}) + "\n")

    def _check_format(self) -> None:
        try:
            found = int(json.loads((self.root / MARKER).read_bytes())["format"])
        except (OSError, ValueError, KeyError, TypeError):
            return  # each run vouches for itself, so a marker that is damaged or half written does no harm
        if found > FORMAT:
            raise CaseError(
                f"{self.root} is a store of format {found}, and this release reads format {FORMAT}; "
                "upgrade containrel, or choose another folder with --store"
            )
