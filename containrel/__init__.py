"""Reliability of nuclear containments, computed with a real solver in few runs.

Each command of `containrel` is a call to one function here. They load on first use, so that
`containrel --help` does not wait for NumPy.
"""

from importlib import import_module
from typing import Any

from containrel.version import __version__

_HOMES = {
    "Case": "case",
    "load_case": "case",
    "Context": "studies",
    "ContainrelError": "errors",
    "CaseError": "errors",
    "SolverError": "errors",
    "NoAnswerError": "errors",
    "ageing": "studies.ageing",
    "check": "studies.check",
    "form": "studies.form",
    "fragility": "studies.fragility",
    "init": "studies.init",
    "init_from": "studies.init",
    "install_solver": "studies.solvers",
    "mc": "studies.mc",
    "replay": "studies.replay",
    "risk": "studies.risk",
    "solve": "studies.solve",
    "sweep_liner": "studies.sweep_liner",
    "verify": "studies.verify",
    "vulnerability": "studies.vulnerability",
    "write_archive": "studies.archive",
    "write_report": "report.html",
    "write_vtu": "report.vtu",
    "to_json": "results",
    "case_from": "case",
    "survey_store": "studies.store",
    "prune_store": "studies.store",
}

__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'containrel' has no attribute {name!r}")
    return getattr(import_module(f"containrel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
