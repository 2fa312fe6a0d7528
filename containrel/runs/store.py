"""The folder that keeps solver runs. docs/batch.md describes its format."""

import fcntl
import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from containrel.errors import CaseError
from containrel.runs.entry import RECORD, Entry, read_entry

FORMAT = 1
MARKER = "containrel-store.json"
ALIVE = "alive"
"""The file, in a study's work folder, that stays locked for as long as the study lives."""


class Store:
    """Nothing is written before `join`. A run appears under `runs/` whole or not at all."""

    def __init__(self, root: Path | str) -> None:
        self.root = Path(root).expanduser().absolute()
        self.runs, self.work, self.failed = (self.root / name for name in ("runs", "work", "failed"))
        self._study = self.work / f"study-{secrets.token_hex(8)}"
        self._alive: IO[bytes] | None = None
        self._check_format()

    @property
    def exists(self) -> bool:
        return (self.root / MARKER).exists()

    def folder(self, key: str) -> Path:
        return self.runs.joinpath(key[:2], key)

    def find(self, key: str) -> Entry | None:
        """The run of this name, if it is there and every file is as it was written."""
        folder = self.folder(key)
        if not folder.exists():
            return None
        with suppress(OSError), self.locked(fcntl.LOCK_SH):  # a store that is read-only still serves
            os.utime(folder / RECORD)
        entry = read_entry(folder)
        return entry if entry and entry.key == key and entry.matches(folder) else None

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
        entry.sealed(folder).write(folder)
        target = self.folder(entry.key)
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
