"""Fetches a solver from conda-forge into the user's cache."""

import fcntl
import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

from containrel.errors import SolverError
from containrel.solvers import fetching
from containrel.solvers.packages import Package

CHANNEL = "conda-forge"
MIRROR = "CONTAINREL_MIRROR"
_PLATFORMS = {"x86_64": "64", "amd64": "64"}
_CREDENTIALS = re.compile(r"(?<=://)[^/@\s]+@|(?<=/t/)[^/\s]+")


def install(package: Package) -> bool:
    """Whether anything had to be fetched. The solver appears whole or not at all."""
    if package.locate():
        return False
    prefix = package.prefix
    if not package.takes_blanks and " " in str(prefix):
        raise SolverError(
            f"{package.title}'s own scripts cannot run from {prefix}, whose name has a blank; "
            "set XDG_CACHE_HOME to a folder with none"
        )
    staging = prefix.with_name(f".{prefix.name}.partial")
    try:
        prefix.parent.mkdir(parents=True, exist_ok=True)
        with prefix.with_name(f".{prefix.name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if package.locate():  # another process installed it while we waited
                return False
            for leftover in (staging, prefix):
                shutil.rmtree(leftover, ignore_errors=True)
            _fetch(package, staging)
            staging.rename(prefix)
    except OSError as error:
        raise SolverError(
            f"cannot install {package.title} in {prefix.parent}: {error.strerror or error}; "
            "set XDG_CACHE_HOME to a folder that you can write to, with 2 GB free"
        ) from error
    return True


def _fetch(package: Package, staging: Path) -> None:
    channel = _channel(package.mirror or os.environ.get(MIRROR))
    words = [channel, _platform(), package.spec, str(staging), str(package.prefix)]
    try:
        done = subprocess.run(
            [sys.executable, "-P", fetching.__file__, *words],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=False,
        )
        if done.returncode:
            said = " ".join(done.stderr.decode(errors="replace").split())[-400:]
            cause = _cause(package, done.returncode, said or f"status {done.returncode}")
            message = f"cannot fetch {package.title} {package.version} from {channel}: {cause}"
            raise SolverError(_CREDENTIALS.sub("***", message))
    except BaseException:
        shutil.rmtree(staging, ignore_errors=True)
        raise


def _channel(mirror: str | None) -> str:
    """A mirror that is no address is a folder, and never the name of another public channel."""
    if not mirror:
        return CHANNEL
    return mirror if "://" in mirror else Path(os.path.expanduser(mirror)).absolute().as_uri()  # noqa: PTH111


def _platform() -> str:
    """As conda names it."""
    system, machine = platform.system().lower(), platform.machine().lower()
    return f"{system.replace('darwin', 'osx')}-{_PLATFORMS.get(machine, machine)}"


def _cause(package: Package, status: int, said: str) -> str:
    by_hand = f"install {package.title} yourself and set {package.variable}"
    if status == fetching.NO_BUILD:
        return f"it has no build for this platform, {_platform()} ({said}); {by_hand}"
    if status == fetching.UNREACHABLE:
        return (
            f"it cannot be reached: this machine is offline, or the address is wrong ({said}); "
            f"connect, name a mirror with --mirror, or {by_hand}"
        )
    return f"{said}; check the network and the free space, or {by_hand}"
