"""The kind, axes and materials of a result, as the run records them."""

import math

import pytest
from numpy.testing import assert_allclose

from containrel.fields.select import SelectionError, select
from tests.solvers.aster_studies import BEAM, BEAM_MAIL, BEAM_STRESS, STRIP, STRIP_MAIL, measured

DYNAMICS = """\
ASSEMBLAGE(MODELE=model, CHAM_MATER=mat, CHARGE=held, NUME_DDL=CO('dofs'),
    MATR_ASSE=(_F(MATRICE=CO('k'), OPTION='RIGI_MECA'), _F(MATRICE=CO('m'), OPTION='MASS_MECA')),
    VECT_ASSE=_F(VECTEUR=CO('f'), OPTION='CHAR_MECA', CHARGE=pull))
modes = CALC_MODES(MATR_RIGI=k, MATR_MASS=m, OPTION='PLUS_PETITE', CALC_FREQ=_F(NMAX_FREQ=2))
wave = DYNA_VIBRA(TYPE_CALCUL='HARM', BASE_CALCUL='PHYS', MATR_RIGI=k, MATR_MASS=m, FREQ=1e-4,
    EXCIT=_F(VECT_ASSE=f, COEF_MULT=1., PHAS_DEG=80.))
"""
KINDS = """\
res = MECA_STATIQUE(MODELE=model, CHAM_MATER=mat, EXCIT=(_F(CHARGE=held), _F(CHARGE=pull)))
post = CALC_CHAMP(RESULTAT=modes, MODELE=model, CHAM_MATER=mat, CONTRAINTE='SIGM_NOEU')
flat = CALC_CHAMP(RESULTAT=res, CONTRAINTE='SIGM_NOEU')
turned = MODI_REPERE(RESULTAT=flat, REPERE='UTILISATEUR', AFFE=_F(TOUT='OUI', ANGL_NAUT=(90.,)),
    MODI_CHAM=_F(NOM_CHAM='SIGM_NOEU', TYPE_CHAM='TENS_2D'))
copied = EXTR_RESU(RESULTAT=turned, ARCHIVAGE=_F(NUME_ORDRE=1))
res = CALC_CHAMP(reuse=res, RESULTAT=res, FORCE='REAC_NODA')
def field(result, name):
    return CREA_CHAMP(OPERATION='EXTR', TYPE_CHAM='NOEU_DEPL_R', RESULTAT=result, NOM_CHAM=name, NUME_ORDRE=1)
IMPR_RESU(UNITE=80, RESU=[_F(RESULTAT=each) for each in (post, flat, copied, modes, res)])
IMPR_RESU(UNITE=80, RESU=(_F(CHAM_GD=field(modes, 'DEPL'), NOM_CHAM_MED='shape'),
    _F(CHAM_GD=field(res, 'REAC_NODA'), NOM_CHAM_MED='forces'),
    _F(CHAM_GD=field(res, 'DEPL'), NOM_CHAM_MED='moved'),
    _F(RESULTAT=wave, NOM_CHAM='DEPL', PARTIE='REEL'),
    _F(RESULTAT=wave, NOM_CHAM='DEPL', PARTIE='MODULE', NOM_CHAM_MED='size')))
TEST_RESU(RESU=_F(RESULTAT=res, NUME_ORDRE=1, NOM_CHAM='DEPL', NOM_CMP='DX', TYPE_TEST='MAX', VALE_CALC=7.))

round = AFFE_MODELE(MAILLAGE=mesh, AFFE=_F(TOUT='OUI', PHENOMENE='MECANIQUE', MODELISATION='AX' + 'IS'))
disc = MECA_STATIQUE(MODELE=round, CHAM_MATER=mat, EXCIT=_F(CHARGE=AFFE_CHAR_MECA(MODELE=round,
    DDL_IMPO=_F(GROUP_NO='CORNER', DY=0.), FORCE_CONTOUR=_F(GROUP_MA='EDGE', FX=3.))))
disc = CALC_CHAMP(reuse=disc, RESULTAT=disc, CONTRAINTE='SIGM_NOEU')
IMPR_RESU(UNITE=80, RESU=_F(RESULTAT=disc))

for n in (2, 3):
    again = MECA_STATIQUE(MODELE=model, CHAM_MATER=mat,
        EXCIT=(_F(CHARGE=held), _F(CHARGE=pull, FONC_MULT=DEFI_CONSTANTE(VALE=n))))
    IMPR_RESU(UNITE=80 + n, RESU=_F(RESULTAT=again))
"""
MATERIALS = """\
parts = []
for group, modulus in (('BODY', 2e5), ('RIGHT', 3e4)):
    each = DEFI_MATERIAU(ELAS=_F(E=modulus, NU=0.))
    parts.append(_F(GROUP_MA=group, MATER=each))
two = AFFE_MATERIAU(MAILLAGE=mesh, AFFE=parts)
lift = AFFE_CHAR_MECA(MODELE=model, DDL_IMPO=(_F(GROUP_NO='ROOT', DX=0.),
    _F(GROUP_NO='BOTTOM', DY=0.), _F(GROUP_NO='TOP', DY=1e-3)))
both = MECA_STATIQUE(MODELE=model, CHAM_MATER=two, EXCIT=_F(CHARGE=lift))
both = CALC_CHAMP(reuse=both, RESULTAT=both, CONTRAINTE=('SIGM_NOEU', 'SIGM_ELNO'))
mean = CALC_CHAMP(RESULTAT=both, CONTRAINTE='SIGM_NOEU')
left = CALC_CHAMP(RESULTAT=both, CRITERES='SIEQ_NOEU', GROUP_MA='LEFT')
gauss = MECA_STATIQUE(MODELE=model, CHAM_MATER=two, EXCIT=_F(CHARGE=lift))
gauss = CALC_CHAMP(reuse=gauss, RESULTAT=gauss, CONTRAINTE='SIGM_NOEU')
IMPR_RESU(UNITE=80, RESU=(_F(RESULTAT=both), _F(RESULTAT=gauss), _F(RESULTAT=left),
    _F(RESULTAT=mean, NOM_CHAM='SIGM_NOEU')))
"""
UNSEEN = """\
unseen = MECA_STATIQUE(MODELE=model, CHAM_MATER=mat, EXCIT=(_F(CHARGE=held), _F(CHARGE=pull)))
IMPR_RESU(UNITE=80, RESU=_F(RESULTAT=unseen))
"""
EDGES = "GROUP_NO\nBOTTOM N1 N2 N3\nFINSF\nGROUP_NO\nTOP N4 N5 N6\nFINSF\nFIN\n"


@pytest.fixture(scope="module")
def run(solve):
    comm = STRIP + DYNAMICS + KINDS + MATERIALS + "INCLUDE(UNITE=40, INFO=0)\nFIN()\n"
    mesh = STRIP_MAIL.removesuffix("FIN\n") + EDGES
    return solve("code_aster", {"s.comm": comm, "m.mail": mesh, "fort.40": UNSEEN})


def test_a_result_that_the_log_does_not_show_is_read_with_a_warning(run):
    tip = select(run.solution, "displacement", nodes="TIP", source="unseen")
    assert_allclose(tip.values[:, 0], 2e-3)
    assert "give it INFO=1" in tip.warnings[0]


def test_a_test_resu_that_differs_is_no_failure(run):
    assert (run.status, run.verdict.outcome) == (2, "ok")


@pytest.mark.parametrize(
    ("kind", "source"),
    [("stress", "post"), *(("displacement", each) for each in ("modes", "shape", "forces", "wave____DEPL"))],
)
def test_what_is_no_state_is_not_offered(run, kind, source):
    with pytest.raises(SelectionError, match=f"no {kind} is named '{source}'"):
        select(run.solution, kind, source=source)


def test_a_field_taken_from_a_state_is_one(run):
    assert_allclose(measured(run.solution, "displacement", "x", nodes="TIP", source="moved"), 2e-3)


def test_the_modulus_of_a_harmonic_response_gives_components_only(run):
    size = select(run.solution, "displacement", nodes="TIP", source="size")
    assert_allclose(size.values[:, 0], 2e-3, rtol=1e-6)  # far below resonance
    assert (size.measures, "frequency" in size.warnings[0]) == (("x", "y", "z"), True)


def test_a_study_of_modes_alone_says_why_it_is_refused(solve):
    written = "IMPR_RESU(UNITE=80, RESU=(_F(RESULTAT=modes), _F(RESULTAT=wave, PARTIE='REEL')))\nFIN()\n"
    solution = solve("code_aster", {"s.comm": STRIP + DYNAMICS + written, "m.mail": STRIP_MAIL}).solution
    with pytest.raises(
        SelectionError, match=r"modes___DEPL .* mode shapes.*wave____DEPL.* harmonic response"
    ):
        select(solution, "displacement")


def test_each_result_has_the_axes_of_its_own_model(run):
    """Node 4 is at (0, 1), where the hoop about z is along x."""
    assert_allclose(measured(run.solution, "stress", "hoop", nodes=[4], source="flat"), 1)
    assert_allclose(measured(run.solution, "stress", "hoop", nodes="TIP", source="disc"), 3)


def test_a_copy_of_a_rotated_result_is_rotated(run):
    assert_allclose(measured(run.solution, "stress", "mises", source="copied"), 1)
    with pytest.raises(SelectionError, match="local axes, so hoop is unknown"):
        measured(run.solution, "stress", "hoop", nodes=[4], source="copied")


def test_results_of_one_name_in_two_files_must_be_told_apart(run):
    with pytest.raises(SelectionError, match=r"fort\.82:again___DEPL, fort\.83:again___DEPL"):
        select(run.solution, "displacement", source="again")
    assert_allclose(measured(run.solution, "displacement", "x", nodes="TIP", source="fort.82"), 4e-3)


@pytest.mark.parametrize("source", ["both", "both.SIGM_ELNO", "gauss"])
def test_a_set_of_elements_gets_its_own_stress(run, source):
    for group, stress in (("LEFT", 200), ("RIGHT", 30)):
        assert_allclose(measured(run.solution, "stress", "yy", nodes=group, source=source), [stress] * 4)
    joint = select(run.solution, "stress", nodes="JOINT", source=source)
    assert sorted(joint.values[:, 1]) == pytest.approx([30, 30, 200, 200])
    assert ["Gauss points" in each for each in joint.warnings] == [True] * (source == "gauss")


def test_a_mean_of_two_materials_is_never_silent(run):
    joint = select(run.solution, "stress", nodes="JOINT", source="mean")
    assert_allclose(joint.values[:, 1], 115)
    assert "write SIGM_ELNO" in joint.warnings[0]
    assert not select(run.solution, "stress", nodes="TIP", source="mean").warnings


def test_a_field_computed_on_one_material_is_no_mean(run):
    assert_allclose(measured(run.solution, "stress", "mises", nodes="LEFT", source="left"), 200)
    assert not select(run.solution, "stress", nodes="LEFT", source="left").warnings


SECTIONS = """\
skew = AFFE_CHAR_MECA(MODELE=fe, FORCE_NODALE=_F(GROUP_NO='TIP', FX=10., FY=4., FZ=-3.))
general = ('A', 'IY', 'IZ', 'JX', 'RY', 'RZ')
square = dict(GROUP_MA='SPAN', SECTION='RECTANGLE', CARA='H', VALE=0.1)
for name, load, parts in (
    ('square', push, [square]),
    ('skew', skew, [dict(square, VALE=1.)]),
    ('round', skew, [dict(square, SECTION='CERCLE', CARA='R', VALE=1.)]),
    ('general', skew, [dict(square, SECTION='GENERALE', CARA=general, VALE=(1., 1., 1., 1., .5, .25))]),
    ('unsized', skew, [dict(square, SECTION='GENERALE', CARA=general[:4], VALE=(1., 1., 1., 1.))]),
    ('stepped', push, [square, dict(square, GROUP_MA='END', VALE=0.05)]),
):
    common['CARA_ELEM'] = AFFE_CARA_ELEM(MODELE=fe, POUTRE=parts)
    bent = MECA_STATIQUE(EXCIT=(_F(CHARGE=held), _F(CHARGE=load)), **common)
    bent = CALC_CHAMP(reuse=bent, RESULTAT=bent, CONTRAINTE=('SIPO_NOEU', 'SIPO_ELNO', 'SIPM_ELNO'))
    IMPR_RESU(UNITE=80, RESU=_F(RESULTAT=bent, NOM_RESU_MED=name))
FIN()
"""


@pytest.fixture(scope="module")
def beams(solve):
    mesh = BEAM_MAIL.removesuffix("FIN\n") + "GROUP_MA\nEND M3 M4\nFINSF\nFIN\n"
    return solve("code_aster", {"s.comm": BEAM + SECTIONS, "m.mail": mesh}).solution


@pytest.mark.parametrize("field", ["SIPM_ELNO", "SIPO_ELNO", "SIPO_NOEU"])
@pytest.mark.parametrize(
    ("name", "axial", "bending"),
    [("square", 0, BEAM_STRESS), ("skew", 10, (8 + 6) * 6), ("round", 10 / math.pi, 10 * 4 / math.pi)],
)
def test_a_beam_has_the_stress_of_its_extreme_fibres(beams, field, name, axial, bending):
    stress = measured(beams, "stress", "xx", source=f"{name}.{field}")
    assert (stress.min(), stress.max()) == pytest.approx((axial - bending, axial + bending))


def test_a_general_section_is_not_given_the_zeros_of_sipm(beams):
    assert measured(beams, "stress", "xx", source="general").max() == pytest.approx(10 + 8 * 0.5 + 6 * 0.25)
    with pytest.raises(SelectionError, match="must give RY and RZ"):
        select(beams, "stress", source="unsized")


def test_unlike_sections_are_not_averaged(beams):
    assert measured(beams, "stress", "mises", source="stepped").max() == pytest.approx(1000 / (0.05**3 / 6))
    with pytest.raises(SelectionError, match="no stress for 1 of the 3 nodes of END"):
        select(beams, "stress", nodes="END", source="stepped.SIPO_NOEU")
