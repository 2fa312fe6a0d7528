"""Our own time and memory beside the solver's on the full hatch, and how they grow with liners and nodes."""

import os
import resource
import sys
import time
from tempfile import TemporaryDirectory

os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

import numpy as np

import containrel


def seconds(study, settings, store, **options):
    """The result, and the processor time of this process and of the solvers that it started."""
    before = time.process_time(), sum(os.times()[2:4])
    result = study(
        containrel.load_case("hatch", settings), context=containrel.Context(store=store), **options
    )
    return result, time.process_time() - before[0], sum(os.times()[2:4]) - before[1]


def share_of_the_solver(solver, store):
    per_run = None
    for name, study in (("form", containrel.form), ("sweep-liner", containrel.sweep_liner)):
        result, own, solving = seconds(study, {"model.solver": solver}, store)
        per_run = per_run or solving / result.solver_runs
        runs = result.solver_runs + result.reused_runs
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"{name}, full mesh on {solver}: {runs} runs of {per_run:.1f} s; ours {own:.1f} s, "
            f"{100 * own / (runs * per_run):.0f} % of the solver's; peak {memory:.0f} MB",
            flush=True,
        )
    return len(result.fields["tension"].xyz)


def growth(solver, store, nodes):
    """Timed with every run in the store."""
    times = []
    for count in (20, 63):
        grid = {"s0": np.linspace(8.5, 16, count), "z0": np.linspace(41.5, 49, count)}
        times.append(seconds(containrel.sweep_liner, {"model.solver": solver}, store, **grid)[1])
    print(f"400 liners: {times[0]:.1f} s; 3969 liners: {times[1]:.1f} s; {times[1] / times[0]:.1f} times")
    coarse, small, _ = seconds(
        containrel.form, {"model.solver": solver, "model.parameters.mesh_density": 0.25}, store
    )
    large = seconds(containrel.form, {"model.solver": solver}, store)[1]
    few = len(coarse.fields["tension"].xyz)
    print(f"form on {few} surface nodes: {small:.1f} s; on {nodes}: {large:.1f} s; {large / small:.1f} times")


if __name__ == "__main__":
    chosen = sys.argv[1] if len(sys.argv) > 1 else "code_aster"
    with TemporaryDirectory() as folder:
        growth(chosen, folder, share_of_the_solver(chosen, folder))
