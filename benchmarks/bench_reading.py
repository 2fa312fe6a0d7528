"""Reading a 20,000-node result, against the solve that wrote it. The target is under 5 %.

The model is a thick half cylinder of 20-node bricks, pushed at one end. A read is all that a run costs
after the solver ends: its diagnosis, the largest displacement, and the largest principal stress at
every node or integration point. The first read of a study also parses the mesh. Times are CPU seconds.
"""

import os
import resource
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import containrel.solvers.code_aster.results  # noqa: F401 (imported here, so that it is not timed)
from containrel.fields.measures import measure
from containrel.fields.select import select
from containrel.solvers import get_solver
from containrel.solvers.base import LOG
from containrel.solvers.calculix.elements import NODES

CELLS = (6, 32, 22)
"""Through the wall, round it and along it."""

OUTPUTS = {
    "CalculiX, text .frd": "*NODE FILE\nU\n*EL FILE\nS\n",
    "CalculiX, binary .frd": "*NODE OUTPUT, DOUBLE\nU\n*ELEMENT OUTPUT, DOUBLE\nS\n",
    "CalculiX, .dat": "*NODE PRINT, NSET=ALL\nU\n*EL PRINT, ELSET=WALL\nS\n",
}
COMMANDS = """\
DEBUT()
mesh = LIRE_MAILLAGE(FORMAT="ASTER", UNITE=20)
model = AFFE_MODELE(MAILLAGE=mesh, AFFE=_F(TOUT="OUI", PHENOMENE="MECANIQUE", MODELISATION="3D"))
field = AFFE_MATERIAU(MAILLAGE=mesh, AFFE=_F(TOUT="OUI", MATER=DEFI_MATERIAU(ELAS=_F(E=3e4, NU=0.2))))
held = AFFE_CHAR_CINE(MODELE=model, MECA_IMPO=_F(GROUP_NO="BASE", DX=0., DY=0., DZ=0.))
load = AFFE_CHAR_MECA(MODELE=model, FORCE_NODALE=_F(GROUP_NO="TOP", FY=0.01))
res = MECA_STATIQUE(MODELE=model, CHAM_MATER=field, EXCIT=(_F(CHARGE=held), _F(CHARGE=load)))
res = CALC_CHAMP(reuse=res, RESULTAT=res, CONTRAINTE="SIGM_NOEU")
IMPR_RESU(FORMAT="MED", UNITE=80, RESU=_F(RESULTAT=res, NOM_CHAM=("DEPL", "SIGM_NOEU")))
FIN()
"""


def half_cylinder():
    """Coordinates, bricks, and the nodes of each end; numbered from 1."""
    centres = 2 * np.indices(CELLS).reshape(3, -1).T + 1
    grid, bricks = np.unique(
        (centres[:, None] + NODES["hexahedron20"]).reshape(-1, 3), axis=0, return_inverse=True
    )
    r, theta, z = (grid / grid.max(axis=0) * [0.9, np.pi, 24] + [22.5, 0, 0]).T
    ends = {"BASE": np.flatnonzero(z == 0) + 1, "TOP": np.flatnonzero(z == z.max()) + 1}
    return np.stack([r * np.cos(theta), r * np.sin(theta), z], axis=1), bricks.reshape(-1, 20) + 1, ends


def calculix_mesh(xyz, bricks, ends):
    lines = ["*NODE, NSET=ALL", *(f"{n}, {x:.9e}, {y:.9e}, {z:.9e}" for n, (x, y, z) in enumerate(xyz, 1))]
    lines.append("*ELEMENT, TYPE=C3D20, ELSET=WALL")
    for number, nodes in enumerate(bricks.tolist(), 1):
        lines += [f"{number}, {str(nodes[:15])[1:-1]},", str(nodes[15:])[1:-1]]
    for name, nodes in ends.items():
        lines += [f"*NSET, NSET={name}", *map(str, nodes)]
    return "\n".join([*lines, ""])


def calculix_deck(output):
    return (
        "*INCLUDE, INPUT=mesh.inp\n*MATERIAL, NAME=C\n*ELASTIC\n3e4, 0.2\n"
        "*SOLID SECTION, ELSET=WALL, MATERIAL=C\n"
        f"*BOUNDARY\nBASE, 1, 3\n*STEP\n*STATIC\n*CLOAD\nTOP, 2, 0.01\n{output}*END STEP\n"
    )


def aster_mesh(xyz, bricks, ends):
    lines = [
        "COOR_3D",
        *(f"N{n} {x:.9e} {y:.9e} {z:.9e}" for n, (x, y, z) in enumerate(xyz, 1)),
        "FINSF",
        "HEXA20",
    ]
    for number, nodes in enumerate(bricks[:, [*range(12), 16, 17, 18, 19, 12, 13, 14, 15]], 1):
        lines += [f"M{number}", *(" ".join(f"N{n}" for n in half) for half in (nodes[:10], nodes[10:]))]
    for name, nodes in ends.items():
        lines += ["FINSF", "GROUP_NO", name, *(f"N{n}" for n in nodes)]
    return "\n".join([*lines, "FINSF", "FIN", ""])


def children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def read_seconds(solver, folder, launch, where):
    start = time.process_time()
    assert solver.diagnose(folder, launch, 0).outcome == "ok"
    solution = solver.read(folder, launch)
    moved, stress = select(solution, "displacement"), select(solution, "stress", **where)
    largest = measure("magnitude", moved.values, moved.xyz).max()
    measure("max_principal", stress.values, stress.xyz).max()
    return time.process_time() - start, largest, len(stress.ids)


def row(title, name, files, where):
    solver = get_solver(name)
    launch = solver.prepare({key: text.encode() for key, text in files.items()}, next(iter(files)))
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for key, data in launch.files.items():
            (folder / key).parent.mkdir(exist_ok=True)
            (folder / key).write_bytes(data)
        command, start = [solver.find().program, *launch.arguments], children_seconds()
        with (folder / LOG).open("wb") as log:
            subprocess.run(
                command, cwd=folder, env=os.environ | launch.environment, stdout=log, stderr=log, check=True
            )
        solve = children_seconds() - start
        first, largest, points = read_seconds(solver, folder, launch, where)
        later = min(read_seconds(solver, folder, launch, where)[0] for _ in range(3))
    shares = f"{1e3 * first:10.0f}{100 * first / solve:6.1f}{1e3 * later:10.0f}{100 * later / solve:6.1f}"
    print(f"{title:<23}{points:>8}{solve:9.2f}{shares}{largest:11.5f}", flush=True)


def main():
    mesh = half_cylinder()
    print(f"{len(mesh[0])} nodes, {len(mesh[1])} bricks")
    print(f"{'':<23}{'points':>8}{'solve s':>9}{'first ms':>10}{'%':>6}{'later ms':>10}{'%':>6}{'max u':>11}")
    for extra, (title, output) in enumerate(OUTPUTS.items()):
        shifted = calculix_mesh(mesh[0] + extra, *mesh[1:])  # a mesh that no earlier row has parsed
        where = {"elements": "WALL"} if "PRINT" in output else {}
        row(title, "calculix", {"job.inp": calculix_deck(output), "mesh.inp": shifted}, where)
    row("Code_Aster, MED", "code_aster", {"s.comm": COMMANDS, "m.mail": aster_mesh(*mesh)}, {})


if __name__ == "__main__":
    main()
