"""Reactions, temperatures, contact pressures and eigenvalues from Code_Aster, against closed forms."""

import math

import pytest

from containrel.case import load_case
from containrel.fields.select import SelectionError, instants, select
from tests.solvers.aster_studies import BEAM, BEAM_MAIL, BEAM_STIFFNESS, STRIP_MAIL, measured
from tests.solvers.test_studies import lognormal_beta

EULER = math.pi**2 * BEAM_STIFFNESS / (2 * 2) ** 2
FIRST = 1.875104**2 / (2 * math.pi * 2**2) * math.sqrt(BEAM_STIFFNESS / (7800 * 0.1**2))
MATRICES = f"""\
press = AFFE_CHAR_MECA(MODELE=fe, FORCE_NODALE=_F(GROUP_NO='TIP', FX={-EULER / 1.6}))
static = MECA_STATIQUE(EXCIT=(_F(CHARGE=held), _F(CHARGE=press)), **common)
extracted = dict(OPERATION='EXTR', TYPE_CHAM='ELGA_SIEF_R', NOM_CHAM='SIEF_ELGA', NUME_ORDRE=1)
force = CREA_CHAMP(RESULTAT=static, **extracted)
ASSEMBLAGE(CHARGE=held, NUME_DDL=CO('dofs'), **common, MATR_ASSE=(_F(MATRICE=CO('k'), OPTION='RIGI_MECA'),
    _F(MATRICE=CO('m'), OPTION='MASS_MECA'), _F(MATRICE=CO('g'), OPTION='RIGI_GEOM', SIEF_ELGA=force)))
"""
BUCKLING = "CALC_MODES(MATR_RIGI=k, TYPE_RESU='MODE_FLAMB', MATR_RIGI_GEOM={}, {})\n"
LOWEST = "CALC_CHAR_CRIT=_F(NMAX_CHAR_CRIT=4)"
MANY = f"""{BEAM}{MATRICES}
modes = CALC_MODES(MATR_RIGI=k, MATR_MASS=m, CALC_FREQ=_F(NMAX_FREQ=4))
normed = NORM_MODE(MODE=modes, NORME='TRAN')
high = CALC_MODES(MATR_RIGI=k, MATR_MASS=m, OPTION='BANDE', CALC_FREQ=_F(FREQ=(50., 200.)))
low = CALC_MODES(MATR_RIGI=k, MATR_MASS=m, OPTION='BANDE', CALC_FREQ=_F(FREQ=(1., 50.)))
euler = {BUCKLING.format("g", LOWEST)}
band = {BUCKLING.format("g", "OPTION='BANDE', CALC_CHAR_CRIT=_F(CHAR_CRIT=(-5., 5.))")}
minus = COMB_MATR_ASSE(COMB_R=_F(MATR_ASSE=g, COEF_R=-1.))
turned = {BUCKLING.format("minus", LOWEST)}
back = MECA_STATIQUE(EXCIT=(_F(CHARGE=held), _F(CHARGE=press, FONC_MULT=DEFI_CONSTANTE(VALE=-1.))), **common)
tension = CREA_CHAMP(RESULTAT=back, **extracted)
stiffening = ASSE_MATRICE(NUME_DDL=dofs,
    MATR_ELEM=CALC_MATR_ELEM(OPTION='RIGI_GEOM', MODELE=fe, CARA_ELEM=sec, SIEF_ELGA=tension))
pulled = {BUCKLING.format("stiffening", LOWEST)}
weight = AFFE_CHAR_MECA(MODELE=fe, PESANTEUR=_F(GRAVITE=10., DIRECTION=(0., 0., -1.)),
    FORCE_NODALE=_F(GROUP_NO='ROOT', FZ=-500.))
loaded = MECA_STATIQUE(EXCIT=[_F(CHARGE=each) for each in (held, push, weight)], **common)
loaded = CALC_CHAMP(reuse=loaded, RESULTAT=loaded, FORCE=('REAC_NODA', 'FORC_NODA'))
static = CALC_CHAMP(reuse=static, RESULTAT=static, FORCE='FORC_NODA')
IMPR_RESU(UNITE=80, RESU=[_F(RESULTAT=each)
    for each in (modes, normed, high, low, euler, band, turned, pulled, loaded, static)])
FIN()
"""


@pytest.fixture(scope="module")
def beam(solve):
    return solve("code_aster", {"s.comm": MANY, "beam.mail": BEAM_MAIL}).solution


def value(solution, kind, **selection):
    field = select(solution, kind, **selection)
    return field.values.item(), " ".join(field.warnings)


def test_frequencies_are_in_cycles(beam):
    for source in ("modes", "normed", "low"):
        assert value(beam, "frequency", source=source) == (pytest.approx(FIRST, rel=1e-3), "")
    second = FIRST * (4.694091 / 1.875104) ** 2
    assert value(beam, "frequency", source="modes", mode=3)[0] == pytest.approx(second, rel=3e-3)
    found, warning = value(beam, "frequency", source="high")
    assert found == pytest.approx(second, rel=3e-3) and "may leave out lower modes" in warning
    with pytest.raises(SelectionError, match="no mode 5"):
        select(beam, "frequency", source="modes", mode=5)
    with pytest.raises(SelectionError, match="name one as `source`"):
        select(beam, "frequency")


def test_a_positive_factor_multiplies_the_load(beam):
    for source in ("euler", "band", "turned"):
        assert value(beam, "buckling_factor", source=source) == (pytest.approx(1.6, rel=1e-3), "")
    assert value(beam, "buckling_factor", source="turned", mode=3)[0] == pytest.approx(9 * 1.6, rel=5e-3)
    with pytest.raises(SelectionError, match="load reversed"):
        select(beam, "buckling_factor", source="pulled")
    with pytest.raises(SelectionError, match="no displacement is named"):
        select(beam, "displacement", source="euler")


def test_reactions_balance_loads_on_the_support_too_and_are_never_nodal_forces(beam):
    assert measured(beam, "reaction", "z", nodes="ROOT") == pytest.approx([1000 + 500 + 7800 * 0.02 * 10])
    assert not select(beam, "reaction").warnings
    with pytest.raises(SelectionError, match="no reaction is named"):
        select(beam, "reaction", source="static")


def strip(phenomenon, kind, material, commands):
    return f"""\
DEBUT()
mesh = LIRE_MAILLAGE(FORMAT='ASTER', UNITE=20)
model = AFFE_MODELE(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', PHENOMENE='{phenomenon}', MODELISATION='{kind}'))
solid = DEFI_MATERIAU({material})
mat = AFFE_MATERIAU(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', MATER=solid))
{commands}FIN()
"""


def test_an_axisymmetric_model_gives_the_full_circle_and_a_link_is_named(solve):
    commands = """\
load = AFFE_CHAR_MECA(MODELE=model, DDL_IMPO=_F(GROUP_NO='CORNER', DY=0.),
    FORCE_CONTOUR=_F(GROUP_MA='EDGE', FY=3.), LIAISON_UNIF=_F(GROUP_NO='JOINT', DDL='DY'))
result = MECA_STATIQUE(MODELE=model, CHAM_MATER=mat, EXCIT=_F(CHARGE=load))
result = CALC_CHAMP(reuse=result, RESULTAT=result, FORCE='REAC_NODA')
part = CALC_CHAMP(RESULTAT=result, FORCE='REAC_NODA', GROUP_MA='RIGHT')
IMPR_RESU(UNITE=80, RESU=(_F(RESULTAT=result, NOM_CHAM='REAC_NODA', NOM_CHAM_MED='held'), _F(RESULTAT=part)))
"""
    comm = strip("MECANIQUE", "AXIS", "ELAS=_F(E=1000., NU=0.3)", commands)
    solution = solve("code_aster", {"s.comm": comm, "strip.mail": STRIP_MAIL}).solution
    assert measured(solution, "reaction", "y", nodes="CORNER", source="held") == pytest.approx(
        [-3 * 2 * math.pi * 2]
    )
    assert not select(solution, "reaction", nodes="CORNER", source="held").warnings
    with pytest.raises(SelectionError, match="remove GROUP_MA"):
        select(solution, "reaction", nodes="CORNER", source="part")
    assert "LIAISON_UNIF" in select(solution, "reaction", nodes="JOINT", source="held").warnings[0]
    for kind, advice in {
        "displacement": "write DEPL",
        "temperature": "write TEMP",
        "contact_pressure": "CONTINUE",
        "buckling_factor": "MODE_FLAMB",
    }.items():
        with pytest.raises(SelectionError, match=advice):
            select(solution, kind)


STEADY = """\
heat = AFFE_CHAR_THER(MODELE=model, TEMP_IMPO=_F(GROUP_NO='ROOT', TEMP=-10.),
    ECHANGE=_F(GROUP_MA='EDGE', COEF_H=3., TEMP_EXT=70.), FLUX_REP=_F(GROUP_MA='EDGE', FLUN=40.))
steady = THER_LINEAIRE(MODELE=model, CHAM_MATER=mat, EXCIT=_F(CHARGE=heat), TYPE_CALCUL='STAT',
    INCREMENT=_F(LIST_INST=DEFI_LIST_REEL(VALE=0.)))
"""
"""At the tip, (k / L) (T + 10) = 3 (70 − T) + 40, so T = 60."""
WARMING = """\
source = AFFE_CHAR_THER(MODELE=model, SOURCE=_F(TOUT='OUI', SOUR=200.))
times = DEFI_LIST_REEL(VALE=(0., 0.5, 1.))
warm = THER_LINEAIRE(MODELE=model, CHAM_MATER=mat, EXCIT=_F(CHARGE=source), ETAT_INIT=_F(VALE=20.),
    INCREMENT=_F(LIST_INST=times))
"""
CONDUCTING = "THER=_F(LAMBDA=2., RHO_CP=20.)"


def test_steady_and_transient_temperatures(solve):
    prints = "IMPR_RESU(UNITE=80, RESU=(_F(RESULTAT=steady), _F(RESULTAT=warm)))\n"
    comm = strip("THERMIQUE", "PLAN", CONDUCTING, STEADY + WARMING + prints)
    solution = solve("code_aster", {"s.comm": comm, "strip.mail": STRIP_MAIL}).solution
    steady = select(solution, "temperature", source="steady")
    assert steady.values[:, 0] == pytest.approx(-10 + 35 * steady.xyz[:, 0])
    every = instants(solution, "temperature", source="warm")
    history = [select(solution, "temperature", source="warm", time=each).values.max() for each in every]
    assert history == pytest.approx([20, 25, 30])


BLOCKS_MAIL = (
    "COOR_2D\n"
    + "".join(f"N{k + 1} {1 + k % 2}. {(0, 1, 1, 2)[k // 2]}.\n" for k in range(8))
    + "FINSF\nQUAD4\nM1 N1 N2 N4 N3\nM2 N5 N6 N8 N7\nFINSF\nSEG2\nM3 N4 N3\nM4 N5 N6\nFINSF\n"
    + "GROUP_MA\nLOWER M3\nFINSF\nGROUP_MA\nUPPER M4\nFINSF\nGROUP_NO\nBASE N1 N2\nFINSF\n"
    + "GROUP_NO\nLID N7 N8\nFINSF\nFIN\n"
)
PRESSED = """\
load = AFFE_CHAR_MECA(MODELE=model,
    DDL_IMPO=(_F(GROUP_NO='BASE', DX=0., DY=0.), _F(GROUP_NO='LID', DX=0., DY=1.)))
touch = DEFI_CONTACT(MODELE=model, FORMULATION='CONTINUE',
    ZONE=_F(GROUP_MA_MAIT='LOWER', GROUP_MA_ESCL='UPPER', INTEGRATION='GAUSS'))
path = DEFI_FONCTION(NOM_PARA='INST', VALE=(0., 0., 1., -0.004, 2., 0.01))
result = STAT_NON_LINE(MODELE=model, CHAM_MATER=mat, EXCIT=_F(CHARGE=load, FONC_MULT=path), CONTACT=touch,
    INCREMENT=_F(LIST_INST=DEFI_LIST_REEL(VALE=(0., 1., 2.))), CONVERGENCE=_F(RESI_GLOB_MAXI=1e-8))
IMPR_RESU(UNITE=80, RESU=_F(RESULTAT=result))
"""


@pytest.mark.parametrize("kind", ["D_PLAN", "AXIS"])
def test_contact_pressure_is_at_the_same_nodes_closed_or_open(solve, kind):
    comm = strip("MECANIQUE", kind, "ELAS=_F(E=1000., NU=0.)", PRESSED)
    solution = solve("code_aster", {"s.comm": comm, "blocks.mail": BLOCKS_MAIL}).solution
    closed, opened = (select(solution, "contact_pressure", time=each) for each in (1, 2))
    assert closed.ids.tolist() == opened.ids.tolist() == [5, 6]
    assert (closed.values, opened.values) == (pytest.approx(2, rel=1e-3), pytest.approx(0))
    with pytest.raises(SelectionError, match="select nodes of UPPER"):
        select(solution, "contact_pressure", nodes="LOWER")


@pytest.fixture
def start(cli, write):
    def run(comm, mesh):
        write("mesh.mail", mesh)
        started = cli("init", "--from", write("s.comm", comm))
        assert started.status == 0, started.err
        return set(load_case("s.yaml").variables)

    return run


def solved(cli, **at):
    options = (word for name, each in at.items() for word in ("--at", f"{name}={each}"))
    return cli("solve", "s.yaml", "--json", *options).json["responses"]


def test_the_starter_of_a_steady_study(cli, start):
    names = start(strip("THERMIQUE", "PLAN", CONDUCTING, STEADY), STRIP_MAIL)
    assert names == {"k", "T_root", "T_edge", "h_edge", "load_edge"}
    found = solved(cli, k=4, T_root=0, T_edge=50, h_edge=2, load_edge=2)
    assert found == pytest.approx({"temperature": (2 * 50 + 80) / 4})


def test_the_starter_of_a_transient_study(cli, start):
    prints = "IMPR_RESU(UNITE=80, RESU=_F(RESULTAT=warm))\n"
    names = start(strip("THERMIQUE", "PLAN", CONDUCTING, WARMING + prints), STRIP_MAIL)
    assert names == {"k", "rho_c", "T_etat_init", "load_source"}
    assert solved(cli, rho_c=10, T_etat_init=5, load_source=1) == pytest.approx({"temperature": 25})


def test_the_starter_of_a_modal_study(cli, start):
    commands = (
        "ASSEMBLAGE(CHARGE=held, NUME_DDL=CO('dofs'), **common, MATR_ASSE=(\n"
        "    _F(MATRICE=CO('k'), OPTION='RIGI_MECA'), _F(MATRICE=CO('m'), OPTION='MASS_MECA')))\n"
        "modes = CALC_MODES(MATR_RIGI=k, MATR_MASS=m, CALC_FREQ=_F(NMAX_FREQ=2))\n"
        "IMPR_RESU(UNITE=80, RESU=_F(RESULTAT=modes))\n"
    )
    assert start(f"{BEAM}{commands}FIN()\n", BEAM_MAIL) == {"E", "rho"}
    assert solved(cli, E=8e11, rho=7800) == pytest.approx({"frequency": 2 * FIRST}, rel=1e-3)


def test_the_starter_of_a_buckling_study_gives_beta_in_few_runs(cli, start):
    study = "".join(line for line in BEAM.splitlines(keepends=True) if not line.startswith("push"))
    assert start(f"{study}{MATRICES}euler = {BUCKLING.format('g', LOWEST)}FIN()\n", BEAM_MAIL) == {
        "E",
        "load",
    }
    found = cli("form", "s.yaml", "--json", "--jobs", 1).json
    assert found["beta"] == pytest.approx(lognormal_beta(1.6, 0.15, 0.05), abs=0.01)
    assert found["solver_runs"] <= 10 and not found["warnings"]
