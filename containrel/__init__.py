"""Reliability of nuclear containments, computed with a real solver in few runs.

Each command of `containrel` is a call to one function here. They load on first use, so that
`containrel --help` does not wait for NumPy.
"""

from importlib import import_module
from typing import Any

from containrel.commands import COMMANDS
from containrel.version import __version__

_HOMES = {
    "Case": "case",
    "load_case": "case",
    "Context": "studies",
    "ContainrelError": "errors",
    "CaseError": "errors",
    "SolverError": "errors",
    "NoAnswerError": "errors",
    **{name.replace("-", "_"): command.home for name, command in COMMANDS.items() if command.home},
    "init_from": "scaffold.init",
    "install_solver": "scaffold.solvers",
    "write_archive": "audit.write",
    "write_report": "report.html",
    "write_vtu": "report.vtu",
    "to_json": "results",
    "case_from": "case",
    "survey_store": "scaffold.store",
    "prune_store": "scaffold.store",
}

__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'containrel' has no attribute {name!r}")
    return getattr(import_module(f"containrel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
