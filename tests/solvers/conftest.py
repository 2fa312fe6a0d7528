import os
import subprocess
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pytest

from containrel.solvers import get_solver
from containrel.solvers.base import LOG, Launch, Solver, Verdict


@dataclass
class Solved:
    solver: Solver
    launch: Launch
    folder: Path
    status: int
    verdict: Verdict

    @cached_property
    def solution(self):
        assert self.verdict.outcome != "failed", self.verdict.cause
        return self.read()

    def read(self):
        return self.solver.read(self.folder, self.launch)


@pytest.fixture(scope="session")
def solve(tmp_path_factory):
    """Runs a real solver on files given as {name: text}, the main one first."""

    def run(name, files, folder_name="run"):
        solver, folder = get_solver(name), tmp_path_factory.mktemp("solver") / folder_name
        data = {key: each.encode() if isinstance(each, str) else each for key, each in files.items()}
        launch = solver.prepare(data, next(iter(data)))
        for key, each in launch.files.items():
            (folder / key).parent.mkdir(parents=True, exist_ok=True)
            (folder / key).write_bytes(each)
        with (folder / LOG).open("wb") as log:
            status = subprocess.run(
                [solver.find().program, *launch.arguments],
                cwd=folder,
                env=os.environ | dict(launch.environment),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            ).returncode
        return Solved(solver, launch, folder, status, solver.diagnose(folder, launch, status))

    return run


@pytest.fixture(scope="session")
def ccx(solve):
    return lambda deck, **others: solve("calculix", {"job.inp": deck, **others})
