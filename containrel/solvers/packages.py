"""A solver that we can install, and where it is looked for."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from containrel.errors import SolverError


@dataclass(frozen=True)
class Package:
    name: str
    title: str
    version: str
    spec: str
    """What conda-forge is asked for."""
    program: str
    variable: str
    aliases: tuple[str, ...] = ()
    takes_blanks: bool = True
    """Whether it runs from a folder whose name has a blank."""
    mirror: str | None = None
    """A channel that stands in for conda-forge."""

    @property
    def prefix(self) -> Path:
        cache = cache_folder()
        if cache is None:
            raise SolverError(
                f"{self.title} is not on PATH, and there is no home folder to keep it in; "
                f"set {self.variable} to its program, or set XDG_CACHE_HOME to a folder and run: "
                f"containrel solvers install {self.name}"
            )
        return cache / "solvers" / f"{self.name}-{self.version}"

    def locate(self) -> tuple[Path, str] | None:
        """The program, and how it was found: by our variable, on PATH, or in the cache."""
        if named := os.environ.get(self.variable):
            if found := shutil.which(os.path.expanduser(named)):  # noqa: PTH111 (never raises)
                return Path(found).absolute(), self.variable
            raise SolverError(
                f"{self.variable} is {named!r}, which is not a program that can be run; point it at "
                f"{self.program}, or unset it and run: containrel solvers install {self.name}"
            )
        if found := shutil.which(self.program):
            return Path(found).absolute(), "PATH"
        cached = self.prefix / "bin" / self.program if cache_folder() else None
        return (cached, "cache") if cached and os.path.isfile(cached) else None  # noqa: PTH113

    def require(self) -> Path:
        if found := self.locate():
            return found[0]
        raise SolverError(
            f"{self.title} is not installed: {self.variable} is not set, and {self.program} is neither on "
            f"PATH nor in {self.prefix.parent}; install it with: containrel solvers install {self.name}"
        )


def cache_folder() -> Path | None:
    """None for a user with no home folder, as in a container that runs under a number."""
    folders = map(Path, (os.environ.get("XDG_CACHE_HOME", ""), os.path.expanduser("~/.cache")))  # noqa: PTH111
    return next((each / "containrel" for each in folders if each.is_absolute()), None)
