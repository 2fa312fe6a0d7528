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

    @property
    def prefix(self) -> Path:
        return cache_folder() / "solvers" / f"{self.name}-{self.version}"

    def locate(self) -> tuple[Path, str] | None:
        """The program, and how it was found: by our variable, on PATH, or in the cache."""
        if named := os.environ.get(self.variable):
            if found := shutil.which(Path(named).expanduser()):
                return Path(found).absolute(), self.variable
            raise SolverError(
                f"{self.variable} is {named!r}, which is not a program that can be run; point it at "
                f"{self.program}, or unset it and run: containrel solvers install {self.name}"
            )
        if found := shutil.which(self.program):
            return Path(found).absolute(), "PATH"
        cached = self.prefix / "bin" / self.program
        return (cached, "cache") if cached.is_file() else None

    def require(self) -> Path:
        if found := self.locate():
            return found[0]
        raise SolverError(
            f"{self.title} is not installed: {self.variable} is not set, and {self.program} is neither on "
            f"PATH nor in {self.prefix.parent}; install it with: containrel solvers install {self.name}"
        )


def cache_folder() -> Path:
    named = Path(os.environ.get("XDG_CACHE_HOME", ""))
    return (named if named.is_absolute() else Path.home() / ".cache") / "containrel"
