"""Fetches a solver from conda-forge into the user's cache."""

import asyncio
import fcntl
import shutil
from pathlib import Path

from containrel.errors import SolverError
from containrel.solvers.packages import Package

CHANNEL = "conda-forge"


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
    import rattler

    async def solve_and_link() -> None:
        system = rattler.VirtualPackage.detect()
        records = await rattler.solve([CHANNEL], [package.spec], virtual_packages=system)
        await rattler.install(records, staging, show_progress=False, alternative_target_prefix=package.prefix)

    try:
        asyncio.run(solve_and_link())
    except Exception as error:  # rattler's errors share no base class
        shutil.rmtree(staging, ignore_errors=True)
        raise SolverError(
            f"cannot fetch {package.title} {package.version} from {CHANNEL}: {' '.join(str(error).split())}; "
            f"check the network and the free space, or install it yourself and set {package.variable}"
        ) from error
