"""One full-mesh run of the hatch, from the case's values to g, against the bare solver on the same deck."""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from containrel.case import load_case
from containrel.model import problem_of
from containrel.runs.context import Context
from containrel.runs.runner import Runner

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def launch_at(model, u):
    values = model.case.values(model.transform.to_physical(u))
    return model.simulator.deck.launch({name: float(value) for name, value in values.items()})


def bare(model, launch, folder):
    for name, data in launch.files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    command = [model.simulator.solver.find().program, *launch.arguments]
    environment = os.environ | ONE_THREAD | dict(launch.environment)
    return timed(
        lambda: subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    )


def row(solver, density, scratch):
    case = load_case("hatch", {"model.solver": solver, "model.parameters.mesh_density": density})
    with Runner(Context(store=scratch / "store", jobs=1)) as runner:
        model = problem_of(case, runner)
        median, other = np.zeros(model.dim), np.full(model.dim, 0.5)
        first_deck = timed(lambda: launch_at(model, median))
        next_deck = timed(lambda: launch_at(model, -other))
        ours = timed(lambda: model.g(other[None]))
        alone = bare(model, launch_at(model, other), scratch / "bare")
    return f"{solver:<12}{first_deck:>12.2f}{next_deck:>12.2f}{ours:>12.2f}{alone:>13.2f}{ours / alone:>8.2f}"


def main(density=1.0):
    print(
        f"{'seconds':<12}{'first deck':>12}{'next deck':>12}{'whole run':>12}{'bare solver':>13}{'ratio':>8}"
    )
    for solver in ("calculix", "code_aster"):
        with TemporaryDirectory() as scratch:
            print(row(solver, density, Path(scratch)), flush=True)
    print("The first deck includes meshing and embedding the tendons. The ratio should be at most 1.3.")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
