"""`init --from` on Code_Aster studies."""

import pytest

from containrel.case import load_case
from tests.solvers.aster_studies import BEAM, BEAM_MAIL, BEAM_STIFFNESS, BEAM_STRESS, BEAM_TIP, STRIP_MAIL

STATIC = "MECA_STATIQUE(EXCIT=(_F(CHARGE=held), _F(CHARGE=push)), **common)\n"
MODES = """\
ASSEMBLAGE(CHARGE=held, NUME_DDL=CO('dofs'), **common,
    MATR_ASSE=(_F(OPTION='RIGI_MECA', MATRICE=CO('kk')), _F(OPTION='MASS_MECA', MATRICE=CO('mm'))))
eigen = CALC_MODES(MATR_RIGI=kk, MATR_MASS=mm, OPTION='PLUS_PETITE', CALC_FREQ=_F(NMAX_FREQ=2))
IMPR_RESU(UNITE=80, RESU=_F(RESULTAT=eigen, NOM_CHAM=('DEPL',)))
"""


@pytest.fixture
def start(cli, write):
    def run(commands, **others):
        for name, text in {"s.comm": f"{BEAM}{commands}FIN()\n", "beam.mail": BEAM_MAIL, **others}.items():
            write(name, text)
        started = cli("init", "--from", "s.comm")
        started.out = " ".join(started.out.split())
        return started

    return run


def test_a_bare_command_file_gives_its_last_state_and_a_factor_on_each_load(cli, start):
    weighed = (
        "weight = AFFE_CHAR_MECA(MODELE=fe, PESANTEUR=_F(GRAVITE=9.81, DIRECTION=(0., 0., -1.)))\n"
        "static = MECA_STATIQUE(EXCIT=[_F(CHARGE=each) for each in (held, push, weight)], **common)\n"
        "static = CALC_CHAMP(reuse=static, RESULTAT=static, CONTRAINTE='SIPM_ELNO')\n"
        "IMPR_RESU(UNITE=80, RESU=(_F(RESULTAT=static), _F(RESULTAT=before)))\n"
    )
    started = start(
        f"before = {STATIC}{weighed}{MODES}", **{"other.mail": STRIP_MAIL.replace("ROOT", "BASE")}
    )
    assert "the responses read static (s.comm, line 12), and not before" in started.out
    solved = cli("solve", "s.yaml", "--json", "--at", "load_push=2", "--at", "load_weight=3").json
    weight = 3 * 7800 * 9.81 * 0.1**2
    assert solved["responses"] == pytest.approx(
        {
            "displacement": 2 * BEAM_TIP + weight * 2**4 / (8 * BEAM_STIFFNESS),
            "stress": 2 * BEAM_STRESS + weight * 2**2 / 2 / (0.1**3 / 6),
        }
    )


def test_a_result_in_a_list_is_written_under_a_name(cli, start):
    loop = (
        "RESU = {}\nfor k in (1, 3):\n    RESU[k] = MECA_STATIQUE(**common,\n"
        "        EXCIT=(_F(CHARGE=held), _F(CHARGE=push, FONC_MULT=DEFI_CONSTANTE(VALE=k))))\n"
        "    IMPR_RESU(UNITE=80, RESU=_F(RESULTAT=RESU[k]))\n"
    )
    assert "RESU[k] (s.comm, line 12) may be computed several times" in start(loop).out
    assert cli("solve", "s.yaml", "--json").json["responses"] == pytest.approx({"displacement": 3 * BEAM_TIP})


def test_only_the_sizes_of_loads_are_scaled_and_the_rest_is_noted(start, tmp_path):
    loads = """\
nothing = 0.
forces = []
forces.append(_F(GROUP_NO='TIP', FX=nothing, FY=-5., ANGL_NAUT=(30., 0., 0.)))
more = AFFE_CHAR_MECA(MODELE=fe, FORCE_NODALE=forces, ROTATION=_F(VITESSE=7., AXE=(0., 0., 1.)),
    DDL_IMPO=_F(GROUP_NO='TIP', DX=0.01, DY=0., PRES=4.), PRE_EPSI=_F(TOUT='OUI', EPX=1e-3))
wind = AFFE_CHAR_MECA_F(MODELE=fe, FORCE_POUTRE=_F(GROUP_MA='SPAN', FY=FORMULE(VALE='X', NOM_PARA='X')))
warm = AFFE_MATERIAU(MAILLAGE=grid, AFFE_VARC=_F(NOM_VARC='TEMP', EVOL=heat, VALE_REF=20.))
INCLUDE(DONNEE='/old/home/snow.py')
"""
    snow = "snow = AFFE_CHAR_MECA(MODELE=fe, FORCE_POUTRE=_F(GROUP_MA='SPAN', VZ=-2.))\n"
    started = start(f"{loads}res = {STATIC}", **{"snow.py": snow})
    template = (tmp_path / "s.comm.j2").read_text()
    for scaled in (
        "FX=nothing, FY={{ load_more_force_nodale }} * (-5.), ANGL_NAUT=(30., 0., 0.)",
        "VITESSE={{ load_more_rotation ** 0.5 }} * (7.), AXE=(0., 0., 1.)",
        "DX={{ load_more_ddl_impo }} * (0.01), DY=0., PRES=4.",
    ):
        assert scaled in template
    assert "VZ={{ load_snow }} * (-2.)" in (tmp_path / "snow.py.j2").read_text()
    for note in ("14: the initial strain PRE_EPSI", "15: FORCE_POUTRE", "16: the temperature of AFFE_VARC"):
        assert f"s.comm, line {note}" in started.out


@pytest.mark.parametrize(("components", "source"), [("('DX', 'DY', 'DZ')", None), ("'DZ'", "starter")])
def test_the_template_writes_the_displacement_only_if_the_study_writes_too_little(start, components, source):
    stored = "res = CALC_FERRAILLAGE(reuse=res, RESULTAT=res)\n"
    start(f"res = {STATIC}{stored}IMPR_RESU(RESU=_F(RESULTAT=res, NOM_CHAM='DEPL', NOM_CMP={components}))\n")
    assert load_case("s.yaml").responses["displacement"].source == source


def test_a_command_file_brings_the_export_that_lists_it(start):
    start(f"res = {STATIC}", **{"run.export": "F comm s.comm D 1\nF mail beam.mail D 2\n"})
    assert load_case("s.yaml").model.export == "run.export"


@pytest.mark.parametrize(
    ("commands", "others", "message"),
    [
        ("", {}, "s.comm: no static, transient, thermal or modal analysis"),
        ("print 'old'\n", {}, "s.comm, line 10: Missing parentheses"),
        ("", {"twin.mail": BEAM_MAIL}, "beam.mail and twin.mail could each be the mesh on unit 2"),
        ("LIRE_MAILLAGE(UNITE=3)\n", {}, "reads a mesh in the format MED on unit 3, and none lies beside it"),
        ("LIRE_FONCTION(UNITE=30)\n", {}, "line 10: LIRE_FONCTION reads unit 30"),
        ("POURSUITE()\n", {}, "continues another command file"),
    ],
)
def test_what_cannot_be_drafted_is_explained(start, tmp_path, commands, others, message):
    outcome = start(commands, **others)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err
    assert not (tmp_path / "s.export").exists()


def test_a_history_is_read_at_its_peak(cli, start):
    start(
        "pulse = DEFI_FONCTION(NOM_PARA='INST', VALE=(0., 0., 1., 1., 2., 0.25))\n"
        "static = MECA_STATIQUE(EXCIT=(_F(CHARGE=held), _F(CHARGE=push, FONC_MULT=pulse)),\n"
        "    LIST_INST=DEFI_LIST_REEL(VALE=(0., 1., 2.)), **common)\n"
    )
    peak = cli("solve", "s.yaml", "--json").json
    assert (peak["responses"]["displacement"], peak["warnings"]) == (pytest.approx(BEAM_TIP), [])
    last = cli("solve", "s.yaml", "--json", "--set", "responses.displacement.time=null").json
    assert last["responses"]["displacement"] == pytest.approx(BEAM_TIP / 4)
    assert "the margin is less at time 1;" in last["warnings"][0]
