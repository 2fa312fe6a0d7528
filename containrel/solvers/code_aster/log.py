"""Judges a run by the identifiers of its messages, whose text is French in any locale."""

import re
from dataclasses import dataclass

from containrel.solvers.base import Verdict
from containrel.solvers.code_aster.commands import NONLINEAR, STOPPED
from containrel.solvers.code_aster.journal import Command, Journal
from containrel.solvers.output import ending, last_words

_GAVE_UP = "MECANONLINE10_30"
"""Printed with no identifier, and all that MECA_NON_LINE prints of a stop that the study catches."""

DIVERGED = frozenset(
    {
        *(
            f"MECANONLINE9_{n}" for n in (*range(3, 14), 50)
        ),  # Newton, the material law, contact, path following
        *(
            "SUBDIVISE_16",
            "SUBDIVISE_17",
            "SUBDIVISE_53",
            "ADAPTATION_11",
            "EXTRAPOLATION_3",
        ),  # no shorter step
        *("MECANONLINE10_1", _GAVE_UP),
    }
)
SINGULAR = frozenset({"MECANONLINE9_4", *(f"FACTOR_{n}" for n in (10, 11, 12, 13, 42, 57))})
"""A collapse if it follows steps that converged, and otherwise a model with too few supports."""

_ON_EVENT = "MECANONLINE9_51"
_DIVERGING_EVENT = re.compile(r"<(ERREUR|DIVE_RESI|RESI_MAXI|INSTABILITE)\b")
_NO_GROUP = ("MODELISA7_75", "MODELISA7_77")
_NO_STEP = "no convergence, even with the shortest step allowed"
_MEANINGS = {
    "SUPERVIS_4": "a keyword or value is not allowed",
    **dict.fromkeys(_NO_GROUP, "the mesh has no such group"),
    "MODELISA4_11": "a cell's nodes are in the wrong order",
    "MODELISA4_24": "the normals of a loaded surface point inward; use MODI_MAILLAGE with ORIE_PEAU",
    "MODELISA4_71": "a cable leaves the concrete",
    "FACTOR_11": "the stiffness matrix is singular: a mechanism, or too few supports",
    "MECANONLINE9_4": "the stiffness matrix is singular",
    **dict.fromkeys(("MECANONLINE9_1", "MECANONLINE9_2"), "out of CPU time; raise time_limit in the .export"),
    "MECANONLINE9_7": "no convergence",
    **dict.fromkeys(("MECANONLINE9_50", "SUBDIVISE_17", "SUBDIVISE_53", "ADAPTATION_11"), _NO_STEP),
    "ADAPTATION_13": "too many steps; raise NB_PAS_MAXI in DEFI_LIST_INST",
    _GAVE_UP: "no convergence",
}

_BOX = re.compile(r"^ *[║!] *<(?:EXCEPTION|\w+Error|F|E|S)> <(\w+)>.*\n((?: *[║!].*\n){0,16})", re.MULTILINE)
_CAUGHT = re.compile(rf"^{STOPPED} (\w+)", re.MULTILINE)
_GIVING_UP = re.compile(r"^ *<Action> (On arr.te le calcul\.)", re.MULTILINE)
_PYTHON_ERROR = re.compile(r"^(?:[\w.]+\.)?(\w*(?:Error|Exception)\b: .*)$", re.MULTILINE)
_DIAGNOSTIC = re.compile(r"^--- DIAGNOSTIC JOB : (\S+)", re.MULTILINE)
_STEP_CONVERGED = re.compile(r"Instant calcul. :|num.ro d'ordre +[1-9]")
_WAS_SINGULAR = re.compile(r"matrice (?:du syst.me )?est singuli.re")
_CUT_OFF = ("MECANONLINE9_", "ADAPTATION_13")
_THERMAL = ("THER_NON_LINE", "SECH_NON_LINE")
_TESTS_DIFFER = 2
_SOUND = ((0, "OK"), (0, "<A>_ALARM"), (_TESTS_DIFFER, "NOOK_TEST_RESU"))
"""Exit status and diagnostic. TEST_RESU compares with the values of one set of inputs, and we vary them."""


@dataclass(frozen=True)
class Message:
    id: str
    text: str
    at: int

    def __str__(self) -> str:
        meaning = f" ({_MEANINGS[self.id]})" if self.id in _MEANINGS else ""
        return f"Code_Aster <{self.id}>{meaning}: {self.text}"

    @property
    def is_divergence(self) -> bool:
        return self.id in DIVERGED or (self.id == _ON_EVENT and bool(_DIVERGING_EVENT.search(self.text)))


def judge(log: bytes, status: int) -> Verdict:
    text = log.decode(errors="replace")
    diagnostic = (_DIAGNOSTIC.findall(text) or [""])[-1]
    if status < 0:
        return Verdict("failed", f"Code_Aster {ending(status)}")
    messages = list(map(_message, _BOX.finditer(text)))
    caught = [Message(each[1], each[0], each.start()) for each in _CAUGHT.finditer(text)]
    is_sound = (status, diagnostic) in _SOUND
    if (
        diagnostic
        and (is_sound or status in (0, 1))
        and (verdict := _nonlinear_stop(text, messages + caught))
    ):
        return verdict
    if is_sound:  # a study can catch a stop for time or memory, and go on
        stops = [
            each for each in messages if each.id.startswith(_CUT_OFF) and not each.is_divergence
        ] + caught
        return Verdict("failed", str(stops[0])) if stops else Verdict("ok")
    causes = [each for each in messages if not each.is_divergence] or messages
    return Verdict("failed", str(causes[0]) if causes else _without_message(text, log, diagnostic, status))


def lacks_group(log: bytes) -> bool:
    return any(box[1] in _NO_GROUP for box in _BOX.finditer(log.decode(errors="replace")))


def _nonlinear_stop(text: str, messages: list[Message]) -> Verdict | None:
    """Why the last nonlinear analysis ended early. A study may have recovered from an earlier one."""
    gave_up = [Message(_GAVE_UP, each[1], each.start()) for each in _GIVING_UP.finditer(text)]
    if not messages and not gave_up:
        return None
    journal = Journal(text)
    analyses = _nonlinear(journal)
    start = analyses[-1].at if analyses else 0
    end = min((each.at for each in journal.commands if start and each.at > start), default=len(text))
    inside = [each for each in messages if start < each.at < end]
    stops = [each for each in inside if each.is_divergence or (analyses and each.id in SINGULAR)]
    if not inside and not any(each.id.startswith(_CUT_OFF) and not each.is_divergence for each in messages):
        stops = [each for each in gave_up if start < each.at < end]
    is_thermal = not analyses and any(each.name.startswith(_THERMAL) for each in journal.commands)
    if not stops or is_thermal:
        return None
    is_singular = any(each.id in SINGULAR for each in stops) or _WAS_SINGULAR.search(text, start, end)
    if is_singular and not _STEP_CONVERGED.search(text, analyses[0].at if analyses else 0, stops[0].at):
        return Verdict("failed", f"no step converged; check the supports: {stops[0]}")
    return Verdict("diverged", str(next((each for each in stops if each.is_divergence), stops[0])))


def _nonlinear(journal: Journal) -> list[Command]:
    """The nonlinear mechanical analyses, with the macro-commands that run them."""
    return [
        each for each in journal.commands if each.name in (*NONLINEAR, "CALC_ENDO", "MACRO_BASCULE_SCHEMA")
    ]


def _message(box: re.Match[str], most: int = 500) -> Message:
    text = " ".join(re.sub(r"[║!]", " ", box[2]).split())
    return Message(box[1], text if len(text) <= most else text[:most] + "…", box.start())


def _without_message(text: str, log: bytes, diagnostic: str, status: int) -> str:
    if error := _PYTHON_ERROR.search(text):
        source = re.findall(r'File "[^"\n]*\.com[m\d][^"\n]*", line \d+.*\n +(\S.*)', text[: error.start()])
        return (
            f"{error[1][:400]}{f', at `{source[-1][:120]}`' if source else ''} ({diagnostic or 'Code_Aster'})"
        )
    if not diagnostic and status == _TESTS_DIFFER and "NOOK_TEST_RESU" in text:
        return (
            "a TEST_RESU did not find its value, so run_aster left out the command files that follow; "
            "remove the TEST_RESU, TEST_TABLE and TEST_FONCTION commands from all but the last"
        )
    if not diagnostic:
        return f"Code_Aster {ending(status)} without finishing{last_words(log)}"
    if status in (137, 152):
        return f"Code_Aster was killed ({diagnostic}): out of memory, or past time_limit in the .export"
    if status == 1 and diagnostic == "<F>_ABNORMAL_ABORT":
        return (
            f"Code_Aster stopped with no message ({diagnostic}); check that each command file ends with FIN()"
        )
    return f"Code_Aster {ending(status)} ({diagnostic})"
