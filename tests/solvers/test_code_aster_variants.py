"""One structure, written in many ways, has one answer: two bonded blocks, stretched along their interface."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from tests.solvers.aster_studies import measured

MODULI = {"STEEL": 2e5, "CONCRETE": 3e4}
STRAIN = 1e-3
BRICK = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
SPLITS = {
    "HEXA8": [range(8)],
    "PENTA6": [(0, 1, 2, 4, 5, 6), (0, 2, 3, 4, 6, 7)],
    "TETRA4": [(0, 1, 2, 6), (0, 2, 3, 6), (0, 3, 7, 6), (0, 7, 4, 6), (0, 4, 5, 6), (0, 5, 1, 6)],
}
MODEL = """\
DEBUT()
mesh = LIRE_MAILLAGE(FORMAT='ASTER', UNITE={unit})
if {is_quadratic}:
    mesh = CREA_MAILLAGE(MAILLAGE=mesh, LINE_QUAD=_F(TOUT='OUI'))
mesh = DEFI_GROUP(reuse=mesh, MAILLAGE=mesh, CREA_GROUP_NO=[
    _F(NOM=name, OPTION='PLAN', POINT=point, VECT_NORMALE={normal}, PRECISION={tolerance})
    for name, point in (('BASE', {base}), ('TOP', {top}))])
model = AFFE_MODELE(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', PHENOMENE='MECANIQUE', MODELISATION='3D'))
{materials}
moved = AFFE_CHAR_CINE(MODELE=model, MECA_IMPO=(_F(GROUP_NO='BASE', DX=0., DY=0., DZ=0.),
    _F(GROUP_NO='TOP', DX={lift[0]}, DY={lift[1]}, DZ={lift[2]})))
start, half, end = {times}
times = DEFI_LIST_REEL(VALE=(start, half, end))
ramp = DEFI_FONCTION(NOM_PARA='INST', VALE=(start, 0., end, 1.))
common = dict(MODELE=model, CHAM_MATER=mat, EXCIT=_F(CHARGE=moved, FONC_MULT=ramp))
"""
MATERIALS = """\
steel, concrete = (DEFI_MATERIAU(ELAS=_F(E=each, NU=0.)) for each in {moduli})
mat = AFFE_MATERIAU(MAILLAGE=mesh, AFFE=(_F(TOUT='OUI', MATER=concrete), _F(GROUP_MA='STEEL', MATER=steel)))
"""
ANALYSES = (
    "res = MECA_STATIQUE(LIST_INST=times, **common)\n",
    "res = STAT_NON_LINE(INCREMENT=_F(LIST_INST=times, INST_FIN=half), **common)\n"
    "res = STAT_NON_LINE(reuse=res, RESULTAT=res, ETAT_INIT=_F(EVOL_NOLI=res),\n"
    "    INCREMENT=_F(LIST_INST=times), **common)\n",
)
OUTPUTS = (
    "res = CALC_CHAMP(reuse=res, RESULTAT=res, CONTRAINTE='SIGM_NOEU')\n"
    "IMPR_RESU(UNITE=80, RESU=_F(RESULTAT=res))\n",
    "IMPR_RESU(UNITE=80, RESU=(_F(RESULTAT=res, NOM_CHAM='DEPL'), _F(NOM_CHAM='SIGM_ELNO',\n"
    "    NOM_CHAM_MED='s', RESULTAT=CALC_CHAMP(RESULTAT=res, CONTRAINTE='SIGM_ELNO'))))\n",
    "a_long_name = CALC_CHAMP(RESULTAT=res, CRITERES=('SIEQ_NOEU', 'SIEQ_ELNO'))\n"
    "IMPR_RESU(UNITE=39, RESU=(_F(RESULTAT=a_long_name), _F(RESULTAT=res, NOM_CHAM='DEPL')))\n",
    "CALC_CHAMP(reuse=res, RESULTAT=res, CONTRAINTE=('SIEF_NOEU', 'SIEF_ELNO'))\n"
    "res.printMedFile('mine.med')\n",
)


class Variant:
    """The seed turns, moves, renumbers, rescales and delays it. Its remainders choose how it is written."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.seed = seed
        self.turn = Rotation.from_rotvec(rng.normal(size=3)).as_matrix()
        self.shift = rng.uniform(-50, 50, 3)
        self.length, self.stress = 10.0 ** int(rng.integers(-3, 4)), 10.0 ** int(rng.integers(0, 7))
        self.start, self.unit = float(rng.choice([0, 40, 1.26e9])), int(rng.choice([2, 20, 33]))
        self.numbers = dict(
            zip(product(range(3), range(2), range(2)), rng.permutation(900) + 1, strict=False)
        )

    def place(self, point):
        return ((self.turn @ point + self.shift) * self.length).tolist()

    def mesh(self):
        shuffled = sorted(self.numbers.items(), key=lambda each: each[1] % 7)
        nodes = [
            f"N{number} " + " ".join(f"{x:.17e}" for x in self.place(point)) for point, number in shuffled
        ]
        kind, cells, groups = list(SPLITS)[self.seed % 3], [], []
        for block, name in enumerate(MODULI):
            brick = [f"N{self.numbers[x + block, y, z]}" for x, y, z in BRICK]
            own = {f"M{block}{k}": [brick[i] for i in each] for k, each in enumerate(SPLITS[kind])}
            cells += [" ".join([cell, *corners]) for cell, corners in own.items()]
            groups += ["GROUP_MA", name, *own, "FINSF"]
        return "\n".join(["COOR_3D", *nodes, "FINSF", kind, *cells, "FINSF", *groups, "FIN\n"])

    def files(self):
        materials = MATERIALS.format(moduli=[each * self.stress for each in MODULI.values()])
        ways = (materials, "INCLUDE(DONNEE='/old/materials.py')", "INCLUDE(UNITE=40)")
        solved = MODEL.format(
            unit=self.unit,
            is_quadratic=self.seed >= 3,
            normal=self.turn[:, 2].tolist(),
            tolerance=1e-6 * self.length,
            base=self.place((0, 0, 0)),
            top=self.place((0, 0, 1)),
            materials=ways[self.seed // 2],
            lift=(self.turn[:, 2] * STRAIN * self.length).tolist(),
            times=[self.start * k + k for k in (1, 2, 3)],
        )
        solved += ANALYSES[self.seed // 2 % 2]
        output = f"{OUTPUTS[self.seed % 4]}FIN()\n"
        split = {"a.comm": f"{solved}FIN()\n", "b.comm": f"POURSUITE()\n{output}"}
        scripts = split if self.seed == 1 else {"a.comm": solved + output}
        return {**scripts, "m.mail": self.mesh(), "materials.py": materials, "fort.40": materials}


@pytest.mark.parametrize("seed", range(6))
def test_each_block_has_its_own_stress_however_the_study_is_written(solve, seed):
    variant = Variant(seed)
    solution = solve("code_aster", variant.files()).solution
    for name, modulus in MODULI.items():
        for measure in ("mises", "max_principal"):
            stress = measured(solution, "stress", measure, nodes=name)
            assert_allclose(stress, modulus * variant.stress * STRAIN, rtol=1e-6)
    lift = measured(solution, "displacement", "magnitude", nodes="TOP")
    assert_allclose(lift, STRAIN * variant.length, rtol=1e-6)
