"""CalculiX: `ccx -i JOB`, with results from the .frd and .dat files."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from containrel.fields.solution import Solution
from containrel.solvers.base import Installation, Launch, Plugin, Verdict
from containrel.solvers.calculix.buckling import with_probes
from containrel.solvers.calculix.build import obstacles
from containrel.solvers.calculix.cards import deck_cards
from containrel.solvers.calculix.log import judge
from containrel.solvers.calculix.messages import accepted, accepting
from containrel.solvers.calculix.package import CALCULIX
from containrel.solvers.calculix.restart import model_cards
from containrel.solvers.calculix.results import read_results
from containrel.solvers.calculix.staging import stage, without_comments
from containrel.solvers.identity import ask_version, behind, identify
from containrel.solvers.inspection import Survey

_VERSION = rb"This is Version (\d[\w.]*)"


@dataclass(frozen=True)
class Calculix:
    name: str = CALCULIX.name

    def find(self) -> Installation:
        program = CALCULIX.require()
        code = behind(program, r"ccx.*")

        def version() -> str:
            found = re.search(_VERSION, code[-1].read_bytes())
            return found[1].decode() if found else ask_version(program, "-v", _VERSION)

        return identify(program, code, version)

    def without_comments(self, name: str, text: str) -> str:
        return without_comments(text)

    def prepare(self, files: Mapping[str, bytes], main: str) -> Launch:
        return stage(files, main)

    def diagnose(self, folder: Path, launch: Launch, status: int) -> Verdict:
        job = launch.arguments[-1]
        return judge(folder, job, model_cards(launch.files, job), status, accepted(launch))

    def read(self, folder: Path, launch: Launch) -> Solution:
        job = launch.arguments[-1]
        return read_results(folder, job, model_cards(launch.files, job))


def _is_nonlinear(log: bytes) -> bool:
    """A linear step is solved at once, with no iterations."""
    return bool(re.search(rb"(?m)^ ?(Newton-Raphson iterative procedure is active|iteration 1\s*$)", log))


def _inspect(deck: Path) -> Survey:
    from containrel.solvers.calculix.inspection import survey

    return survey(deck)


def _obstacles(launch: Launch) -> list[str]:
    """`prepare` only warns of these, since another build may have made the runs."""
    return obstacles(deck_cards(launch.files, f"{launch.arguments[-1]}.inp"), accepted(launch))


PLUGIN = Plugin(
    make=lambda command, base: Calculix(),
    gigabytes=1.0,
    package=CALCULIX,
    is_nonlinear=_is_nonlinear,
    accepting=accepting,
    for_fields=with_probes,
    obstacles=_obstacles,
    inspect=_inspect,
)
