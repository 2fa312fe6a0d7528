"""The ways in which a nonlinear analysis of Code_Aster gives up."""

import re

import pytest

from containrel.solvers.base import LOG
from containrel.solvers.code_aster.log import judge
from tests.solvers.aster_studies import STRIP, STRIP_MAIL

COLLAPSE = STRIP.replace("FX=1.", "FX=20.") + (
    """\
ramp = DEFI_FONCTION(NOM_PARA='INST', VALE=(0., 0., 1., 1.))
times = DEFI_LIST_REEL(DEBUT=0., INTERVALLE=_F(JUSQU_A=1., NOMBRE=3))
def steps(**failure):
    return DEFI_LIST_INST(DEFI_LIST=_F(LIST_INST=times), ECHEC=_F(SUBD_PAS=2, **failure))
def given(steps, supports=(held,)):
    return dict(MODELE=model, CHAM_MATER=mat, COMPORTEMENT=_F(RELATION='VMIS_ISOT_LINE'),
        EXCIT=[*(_F(CHARGE=each) for each in supports), _F(CHARGE=pull, FONC_MULT=ramp)],
        NEWTON=_F(REAC_ITER=1), INCREMENT=_F(LIST_INST=steps))
automatic = DEFI_LIST_INST(METHODE='AUTO', DEFI_LIST=_F(LIST_INST=times, PAS_MINI=0.05))
"""
)
ATTEMPTS = {
    "STAT_NON_LINE(**given(automatic))": ("diverged", "ADAPTATION_11"),
    "STAT_NON_LINE(**given(steps(EVENEMENT='RESI_MAXI', RESI_GLOB_MAXI=1e-3, SUBD_NIVEAU=2)))": (
        "diverged",
        "MECANONLINE9_50",
    ),
    "MECA_NON_LINE(**given(steps(SUBD_PAS_MINI=0.1)))": ("diverged", "no convergence"),
    "STAT_NON_LINE(**given(steps(SUBD_NIVEAU=2), ()))": ("failed", "check the supports"),
    "MECA_NON_LINE(**given(steps(SUBD_NIVEAU=2), ()))": ("failed", "check the supports"),
}


@pytest.fixture(scope="module")
def logs(solve):
    """One run tries each in turn, and catches its stop. Each gets the log that it would have had alone."""
    tries = "".join(
        f"print('@@', flush=True)\ntry:\n    res = {each}\nexcept Exception:\n    pass\n" for each in ATTEMPTS
    )
    comm = f"{COLLAPSE}{tries}print('@@', flush=True)\nFIN()\n"
    log = (solve("code_aster", {"s.comm": comm, "m.mail": STRIP_MAIL}).folder / LOG).read_bytes()
    start, *parts, end = re.split(rb"(?m)^@@$", log)
    return {attempt: start + part + end for attempt, part in zip(ATTEMPTS, parts, strict=True)}


@pytest.mark.parametrize("attempt", ATTEMPTS)
def test_a_stop_that_the_study_catches(logs, attempt):
    verdict, (outcome, cause) = judge(logs[attempt], 0), ATTEMPTS[attempt]
    assert (verdict.outcome, cause in verdict.cause) == (outcome, True), verdict


def test_meca_non_line_diverges_when_it_can_cut_the_step_no_more(solve):
    comm = f"{COLLAPSE}res = MECA_NON_LINE(**given(steps(SUBD_NIVEAU=2)))\nFIN()\n"
    verdict = solve("code_aster", {"s.comm": comm, "m.mail": STRIP_MAIL}).verdict
    assert (verdict.outcome, "SUBDIVISE_17" in verdict.cause) == ("diverged", True), verdict


def log(*commands):
    """Each command has stored a step, and the last has stopped with a message."""
    *names, identifier, text = commands
    echoes = [
        f"# Commande #{k:04} de s.comm\nr = {name}(INFO=1)\n\nnuméro d'ordre 1\n"
        for k, name in enumerate(names)
    ]
    box = f" ║ <EXCEPTION> <{identifier}> ║\n ║ {text} ║\n"
    return f"{''.join(echoes)}{box}--- DIAGNOSTIC JOB : <S>_ERROR\n".encode()


@pytest.mark.parametrize(
    ("commands", "outcome"),
    [
        *((("STAT_NON_LINE", f"MECANONLINE9_{n}", "contact"), "diverged") for n in (5, 6, 13)),
        (("MECA_NON_LINE", "SUBDIVISE_53", "trop petit"), "diverged"),
        (("STAT_NON_LINE", "MECANONLINE9_51", "évènement <DIVE_RESI>"), "diverged"),
        (("STAT_NON_LINE", "MECANONLINE9_51", "évènement <INTERPENETRATION>"), "failed"),
        (("STAT_NON_LINE", "MECANONLINE9_53", "NB_PAS_MAXI"), "failed"),
        (("THER_NON_LINE", "MECANONLINE9_7", "Newton"), "failed"),
        (("MECA_STATIQUE", "MECA_STATIQUE", "FACTOR_11", "pivot nul"), "failed"),
    ],
    ids=str,
)
def test_only_the_structure_can_diverge(commands, outcome):
    assert judge(log(*commands), 1).outcome == outcome
