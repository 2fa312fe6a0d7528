"""For each solver: how to find or install it, start it, judge its log and read its results."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from containrel.errors import CaseError, choices

if TYPE_CHECKING:
    from containrel.solvers.base import Solver

NAMES = ("calculix", "code_aster", "command")


def get_solver(name: str, *, command: Sequence[str] = (), base: Path = Path()) -> "Solver":
    """The solver of that name, installed or not. `command` is relative to the folder `base`."""
    if name == "calculix":
        from containrel.solvers.calculix import Calculix

        return Calculix()
    if name == "code_aster":
        from containrel.solvers.code_aster import CodeAster

        return CodeAster()
    if name == "command":
        from containrel.solvers.command import command_solver

        return command_solver(command, base)
    raise CaseError(f"there is no solver {name!r}; {choices(name, NAMES)}")
