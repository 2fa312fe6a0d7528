"""The processor time of cuts through a wall: against the solve of the full hatch, and as a mesh grows."""

import resource
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.insert(0, str(Path(__file__).parents[1]))

import scipy.sparse
import scipy.spatial  # noqa: F401 (imported here, so that it is not timed)

from containrel.case import load_case
from containrel.fields.cuts import cuts_from
from containrel.model import problem_of
from containrel.runs.context import Context
from containrel.runs.runner import Runner
from tests.fields.cylinder import cylinder

NODAL = {"field": "stress", "nodes": "INTRADOS", "measure": "max_principal"}
GROWTH = {"hexahedron20": ((4, 20, 16), (9, 45, 36)), "tetra10": ((3, 14, 10), (7, 30, 23))}


def timed(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def children():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def hatch(solver, store):
    """The solve, and what a section adds to the reading of the first run and of a later one."""
    responses = {"nodal": NODAL, "cut": NODAL | {"section": "membrane"}}
    case = load_case("hatch", {"model.solver": solver, "responses": responses, "limit_state": "-cut"})

    def read(run):
        nodal, cut = (lambda each=each: each.read(run) for each in problem.responses.values())
        nodal()
        return timed(cut), timed(cut)

    before = children()
    with Runner(Context(store=store, jobs=1)) as runner:
        problem = problem_of(case, runner)
        [(first, later)] = problem.simulator.run(case, problem.means[None], read)
    return children() - before, first, later


def cut_everywhere(kind, counts):
    mesh = cylinder(kind, counts)
    inner = mesh.node_sets["INNER"]
    return len(mesh.ids), min(
        timed(lambda: cuts_from(mesh, mesh.cells, inner, inner, None)) for _ in range(2)
    )


if __name__ == "__main__":
    for solver in ("calculix", "code_aster"):
        with TemporaryDirectory() as store:
            solve, first, later = hatch(solver, Path(store))
        print(f"{solver}: {solve:.1f} s a solve. Cuts add {first / solve:.1%}, then {later / solve:.1%}")
    for kind, sizes in GROWTH.items():
        (few, short), (many, long) = (cut_everywhere(kind, counts) for counts in sizes)
        print(f"{kind}: {many / few:.1f} times the nodes ({many:,}) take {long / short:.1f} times as long")
