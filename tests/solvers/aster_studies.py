"""Two small Code_Aster models with answers in closed form, and the reading of a measure."""

from pathlib import Path

from containrel.fields.measures import adapt, measure
from containrel.fields.select import select

DATA = Path(__file__).parents[1] / "data" / "code_aster"
STRIP_MAIL = (DATA / "strip.mail").read_text()
"""Two unit squares side by side, LEFT and RIGHT, which share the nodes JOINT."""
BEAM_MAIL = (DATA / "beam.mail").read_text()
"""A cantilever 2 long, in four cells."""

STRIP = """\
DEBUT()
KIND = {'plane': 'C_PLAN', 'round': 'AXIS'}['plane']
mesh = LIRE_MAILLAGE(FORMAT='ASTER', UNITE=20)
model = AFFE_MODELE(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', PHENOMENE='MECANIQUE', MODELISATION=KIND))
steel = DEFI_MATERIAU(ELAS=_F(E=1000., NU=0.3, RHO=1.), ECRO_LINE=_F(SY=10., D_SIGM_EPSI=0.))
mat = AFFE_MATERIAU(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', MATER=steel))
held = AFFE_CHAR_MECA(MODELE=model, DDL_IMPO=(_F(GROUP_NO='ROOT', DX=0.), _F(GROUP_NO='CORNER', DY=0.)))
pull = AFFE_CHAR_MECA(MODELE=model, FORCE_CONTOUR=_F(GROUP_MA='EDGE', FX=1.))
"""
"""Pulled along x to a stress of 1, so that its tip moves 0.002."""

BEAM = """\
DEBUT()
grid = LIRE_MAILLAGE(FORMAT='ASTER', UNITE=2)
fe = AFFE_MODELE(MAILLAGE=grid, AFFE=_F(TOUT='OUI', PHENOMENE='MECANIQUE', MODELISATION='POU_D_E'))
sec = AFFE_CARA_ELEM(MODELE=fe, POUTRE=_F(GROUP_MA='SPAN', SECTION='RECTANGLE', CARA='H', VALE=0.1))
metal = DEFI_MATERIAU(ELAS=_F(E=2e11, NU=0.3, RHO=7800.))
mats = AFFE_MATERIAU(MAILLAGE=grid, AFFE=_F(TOUT='OUI', MATER=metal))
held = AFFE_CHAR_MECA(MODELE=fe, DDL_IMPO=_F(GROUP_NO='ROOT', LIAISON='ENCASTRE'))
push = AFFE_CHAR_MECA(MODELE=fe, FORCE_NODALE=_F(GROUP_NO='TIP', FZ=-1000.))
common = dict(MODELE=fe, CARA_ELEM=sec, CHAM_MATER=mats)
"""
BEAM_STIFFNESS = 2e11 * 0.1**4 / 12
BEAM_TIP = 1000 * 2**3 / (3 * BEAM_STIFFNESS)
BEAM_STRESS = 1000 * 2 / (0.1**3 / 6)


def measured(solution, kind, name, **selection):
    field = select(solution, kind, **selection)
    return measure(adapt(name, kind, field)[0], field.values, field.xyz)
