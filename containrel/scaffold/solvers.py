"""Which solvers are there, and getting those that are not."""

from dataclasses import dataclass, replace
from pathlib import Path

from containrel.errors import CaseError, SolverError, choices
from containrel.solvers import NAMES, get_solver, plugin
from containrel.solvers.install import install
from containrel.solvers.packages import Package


@dataclass(frozen=True)
class SolverStatus:
    name: str
    installed: bool
    version: str | None = None
    program: Path | None = None
    found_by: str | None = None
    """The environment variable, `PATH` or `cache`."""
    digest: str | None = None
    problem: str | None = None


def solvers() -> list[SolverStatus]:
    """Each finite element solver, as a study would find it now."""
    return [_status(package) for package in _packages()]


def install_solver(name: str, *, mirror: str | None = None) -> tuple[SolverStatus, bool]:
    """Fetches a solver from conda-forge or a mirror, unless one is found. Also says if it was fetched."""
    spelt = name.lower().replace("-", "_")
    package = next((each for each in _packages() if spelt in (each.name, *each.aliases)), None)
    if package is None:
        raise CaseError(
            f"there is no solver {name!r} to install; {choices(name, (each.name for each in _packages()))}"
        )
    fetched = install(replace(package, mirror=mirror))
    return _status(package), fetched


def _packages() -> list[Package]:
    return [package for name in NAMES if (package := plugin(name).package)]


def _status(package: Package) -> SolverStatus:
    try:
        place = package.locate()
        if place is None:
            return SolverStatus(
                package.name, False, problem=f"run: containrel solvers install {package.name}"
            )
        found = get_solver(package.name).find()
    except SolverError as error:
        return SolverStatus(package.name, False, problem=str(error))
    return SolverStatus(package.name, True, found.version, found.program, place[1], found.digest)
