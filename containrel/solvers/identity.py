"""The version and digest of a solver, worked out once for as long as its files stay the same."""

import contextlib
import hashlib
import json
import os
import re
import signal
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from containrel.errors import SolverError
from containrel.solvers.base import Installation
from containrel.solvers.packages import cache_folder

UNKNOWN = "unknown"
ASKING_SECONDS = 10
LONGEST_SCRIPT = 1 << 16


def identify(program: Path, code: Sequence[Path], version: Callable[[], str]) -> Installation:
    """`code` are the files that compute. They are read, and `version` called, only if they changed."""
    try:
        stamp = [[str(path), *_file_identity(path)] for path in code]
        name = hashlib.sha256(os.fsencode("\0".join(map(str, [program, *code])))).hexdigest()[:32]
        memo = (cache_folder() or Path(os.devnull)) / "identities" / f"{name}.json"  # nothing can lie there
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            known = json.loads(memo.read_bytes())
            if known["stamp"] == stamp:
                return Installation(program, known["version"], known["digest"])
        found = Installation(program, version(), _digest(code))
    except OSError as error:
        raise SolverError(f"cannot read {error.filename or program}: {error.strerror}") from error
    _remember(memo, {"stamp": stamp, "version": found.version, "digest": found.digest})
    return found


def behind(program: Path, pattern: str) -> list[Path]:
    """A program and, if it is a wrapper script, the programs named like `pattern` that it names."""
    try:
        with program.open("rb") as file:
            text = os.fsdecode(file.read(LONGEST_SCRIPT)) if file.read(2) == b"#!" else ""
    except OSError:
        text = ""
    named = map(Path, dict.fromkeys(re.findall(r"/[^\s\"';|&<>()\0]{1,255}", text)))
    wrapped = [path for path in named if re.fullmatch(pattern, path.name) and os.access(path, os.X_OK)]
    return [path.resolve() for path in (program, *wrapped) if path.is_file()]


def ask_version(program: Path, option: str, pattern: bytes) -> str:
    """What the program says of itself, run in an empty folder."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        process = subprocess.Popen(
            [program, option],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        try:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(ASKING_SECONDS)
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
        output.seek(0)
        match = re.search(pattern, output.read(LONGEST_SCRIPT))
    return match[1].decode() if match else UNKNOWN


def _file_identity(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _digest(code: Sequence[Path]) -> str:
    """The SHA-256 of one file, or of the list of those of several."""
    digests = []
    for path in code:
        with path.open("rb") as file:
            digests.append(hashlib.file_digest(file, "sha256").hexdigest())
    return digests[0] if len(digests) == 1 else hashlib.sha256("\n".join(digests).encode()).hexdigest()


def _remember(memo: Path, data: dict[str, object]) -> None:
    with contextlib.suppress(OSError):  # a cache that cannot be written only costs time
        memo.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=memo.parent, delete=False) as file:
            json.dump(data, file)
        Path(file.name).replace(memo)
