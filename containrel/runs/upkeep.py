"""Looking over a store, and freeing space in it."""

import fcntl
import math
import os
import re
import shutil
import stat
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from containrel.results.store import Holding, StoreResult
from containrel.runs.entry import RECORD, read_entry
from containrel.runs.sharing import pooled
from containrel.runs.store import ALIVE, FORMAT, MARKER, PACKED, Store

_RUN = re.compile(rf"[0-9a-f]{{64}}({re.escape(PACKED)})?")
_SHARD = re.compile(r"[0-9a-f]{2}")
_FAILED = re.compile(r"[0-9a-f]{12}-[0-9a-f]{12}")
_STUDY = re.compile(r"study-[0-9a-f]{16}")
_DAY = 86_400
_BLOCK = 512


class _Tally:
    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._bytes: Counter[str] = Counter()

    def add(self, kind: str, size: int) -> None:
        self._counts[kind] += 1
        self._bytes[kind] += size

    def holdings(self) -> dict[str, Holding]:
        return {kind: Holding(count, self._bytes[kind]) for kind, count in sorted(self._counts.items())}


class _Disk:
    """Counts as `du` does: whole blocks, folders too, and a file that has several names once."""

    def __init__(self) -> None:
        self._seen: set[tuple[int, int]] = set()

    def size(self, folder: Path) -> int:
        return sum(map(self._new_bytes, _statuses(folder)))

    def own_size(self, path: Path) -> int:
        try:
            return self._new_bytes(path.lstat())
        except OSError:
            return 0

    def _new_bytes(self, status: os.stat_result) -> int:
        if status.st_nlink > 1:
            if (status.st_dev, status.st_ino) in self._seen:
                return 0
            self._seen.add((status.st_dev, status.st_ino))
        return status.st_blocks * _BLOCK


def survey(store: Store, removed: dict[str, Holding] | None = None) -> StoreResult:
    """Reads each run's record, and not its files. A file that runs share counts with the first of them."""
    held, solvers, seconds, disk = _Tally(), _Tally(), 0.0, _Disk()
    for folder in _runs(store):
        entry, size = read_entry(folder), disk.size(folder)
        held.add("finished" if entry else "damaged", size)
        if entry:
            solvers.add(f"{entry.solver['name']} {entry.solver['version']}".removesuffix(" unknown"), size)
            seconds += entry.seconds
    for folder in _named(store.failed, _FAILED):
        held.add("failed", disk.size(folder))
    for folder in _named(store.work, _STUDY):
        held.add("running" if _is_alive(folder) else "interrupted", disk.size(folder))
    holdings = held.holdings()
    return StoreResult(
        path=store.root,
        format=FORMAT if store.exists else None,
        runs=holdings["finished"].count if "finished" in holdings else 0,
        bytes=sum(each.bytes for each in holdings.values()) + sum(map(disk.own_size, _frame(store))),
        solver_seconds=seconds,
        held=holdings,
        solvers=solvers.holdings(),
        removed=removed,
    )


def prune(store: Store, older_than: float | None) -> StoreResult:
    """Removes what can never be used and, given an age in days, the runs not used for that long.

    Nothing goes that was made or used since the oldest of the running studies began.
    """
    removed = _Tally()
    stale = -math.inf if older_than is None else time.time() - older_than * _DAY
    for folder in _named(store.work, _STUDY):
        with store.locked(fcntl.LOCK_EX):
            dead = not _is_alive(folder)
        if dead:
            _remove(folder, "interrupted", removed)
    for folder in _named(store.failed, _FAILED):
        if _last_use(folder) < _oldest_study(store):
            _remove(folder, "failed", removed)
    for folder in _runs(store):
        kind = "finished" if _last_use(folder) < stale else None if _is_sound(folder) else "damaged"
        with store.locked(fcntl.LOCK_EX):
            if kind and _last_use(folder) < _oldest_study(store):
                _remove(folder, kind, removed)
    _sweep(store)
    return survey(store, removed.holdings())


def _sweep(store: Store) -> None:
    """Removes the shared files and the shards that no run is left in."""
    for file in pooled(store.shared):
        with suppress(OSError):
            if file.stat().st_nlink == 1:
                file.unlink()
    with store.locked(fcntl.LOCK_EX):
        for shard in _named(store.runs, _SHARD) if _oldest_study(store) == math.inf else ():
            with suppress(OSError):
                shard.rmdir()


def _frame(store: Store) -> list[Path]:
    """All that is ours in a store, and is in no run."""
    folders = [store.root, store.runs, store.work, store.failed, store.shared, *_named(store.runs, _SHARD)]
    files = [store.root / MARKER, store.root / ".gitignore", *pooled(store.shared)]
    return folders + files if store.exists else []


def _is_sound(folder: Path) -> bool:
    """A run that this user may not read is someone else's, and is taken to be sound."""
    if not os.access(folder, os.R_OK | os.X_OK):
        return True
    entry = read_entry(folder)
    return entry is not None and entry.key == folder.name.removesuffix(PACKED) and entry.matches(folder)


def _remove(folder: Path, kind: str, removed: _Tally) -> None:
    """A shared file is freed with the last of its runs, when its only other name is the pool's."""
    freed = (each for each in _statuses(folder) if each.st_nlink <= 2 or stat.S_ISDIR(each.st_mode))
    size = _BLOCK * sum(each.st_blocks for each in freed)
    shutil.rmtree(folder, ignore_errors=True)
    if not folder.exists():
        removed.add(kind, size)


def _oldest_study(store: Store) -> float:
    """When the oldest of the running studies began."""
    alive = [folder / ALIVE for folder in _named(store.work, _STUDY) if _is_alive(folder)]
    return min(map(_modified, alive), default=math.inf)


def _is_alive(study: Path) -> bool:
    """Where locks do not work, every study is taken to be alive."""
    try:
        with (study / ALIVE).open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except FileNotFoundError:
        return False
    except OSError:
        return True
    return False


def _last_use(folder: Path) -> float:
    return _modified(folder / RECORD)


def _modified(path: Path) -> float:
    try:
        return path.stat().st_mtime
    except OSError:
        return 0.0


def _runs(store: Store) -> Iterator[Path]:
    for shard in _named(store.runs, _SHARD):
        yield from _named(shard, _RUN)


def _named(parent: Path, pattern: re.Pattern[str]) -> list[Path]:
    """Only folders with names of our making: a store may have been put among a user's own files."""
    try:
        return sorted(each for each in parent.iterdir() if pattern.fullmatch(each.name) and each.is_dir())
    except OSError:
        return []


def _statuses(folder: Path) -> Iterator[os.stat_result]:
    """Of a folder, and of all below it."""
    with suppress(OSError):  # a running study moves its folders
        yield folder.lstat()
        for parent, folders, files in os.walk(folder):
            yield from (Path(parent, name).lstat() for name in (*folders, *files))
