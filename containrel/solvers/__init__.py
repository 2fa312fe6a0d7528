"""For each solver: how to find or install it, start it, judge its log and read its results."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from containrel.errors import CaseError, choices

if TYPE_CHECKING:
    from containrel.solvers.base import Plugin, Solver

NAMES = ("calculix", "code_aster", "command")
"""The one list of solvers. Each is a module or a folder here that defines PLUGIN."""


def plugin(name: str) -> "Plugin":
    if name not in NAMES:
        raise CaseError(f"there is no solver {name!r}; {choices(name, NAMES)}")
    return import_module(f"{__name__}.{name}").PLUGIN


def get_solver(name: str, *, command: Sequence[str] = (), base: Path = Path()) -> "Solver":
    """The solver of that name, installed or not. `command` is relative to the folder `base`."""
    return plugin(name).make(command, base)
