"""Judges a run by the identifiers of its messages, whose text is French in any locale."""

import re
from dataclasses import dataclass

from containrel.solvers.base import Verdict
from containrel.solvers.code_aster.commands import NONLINEAR, STOPPED
from containrel.solvers.output import ending, last_words

DIVERGED = frozenset(f"MECANONLINE9_{n}" for n in (3, 4, 7, 8, 9, 10, 11, 12))
SINGULAR = frozenset({"MECANONLINE9_4", "FACTOR_10", "FACTOR_11"})
"""A collapse if it follows steps that converged, and otherwise a model with too few supports."""

NO_GROUP = "the mesh has no such group"
_MEANINGS = {
    "SUPERVIS_4": "a keyword or value is not allowed",
    "MODELISA7_75": NO_GROUP,
    "MODELISA7_77": NO_GROUP,
    "MODELISA4_11": "a cell's nodes are in the wrong order",
    "MODELISA4_24": "the normals of a loaded surface point inward; use MODI_MAILLAGE with ORIE_PEAU",
    "MODELISA4_71": "a cable leaves the concrete",
    "FACTOR_11": "the stiffness matrix is singular: a mechanism, or too few supports",
    "MECANONLINE9_4": "the stiffness matrix is singular",
    "MECANONLINE9_2": "out of CPU time; raise time_limit in the .export",
    "MECANONLINE9_7": "no convergence",
}

_BOX = re.compile(r"^ *[║!] *<(?:EXCEPTION|\w+Error|F|E|S)> <(\w+)>.*\n((?: *[║!].*\n){0,16})", re.MULTILINE)
_PYTHON_ERROR = re.compile(r"^(?:[\w.]+\.)?(\w*(?:Error|Exception)\b: .*)$", re.MULTILINE)
_DIAGNOSTIC = re.compile(r"^--- DIAGNOSTIC JOB : (\S+)", re.MULTILINE)
_COMMAND_ECHO = re.compile(r"^# Commande? #\d+(?:.*\n){1,50}?(?:\S+ = )?([A-Z][A-Z_\d]+)\(", re.MULTILINE)
_STEP_CONVERGED = re.compile(r"Instant calcul. :|num.ro d'ordre +[1-9]")
_SOUND = ("OK", "<A>_ALARM")


@dataclass(frozen=True)
class Message:
    id: str
    text: str
    at: int

    def __str__(self) -> str:
        meaning = f" ({_MEANINGS[self.id]})" if self.id in _MEANINGS else ""
        return f"Code_Aster <{self.id}>{meaning}: {self.text}"


def judge(log: bytes, status: int) -> Verdict:
    text = log.decode(errors="replace")
    diagnostic = (_DIAGNOSTIC.findall(text) or [""])[-1]
    if status < 0:
        return Verdict("failed", f"Code_Aster {ending(status)}")
    messages = list(map(_message, _BOX.finditer(text)))
    stop = _nonlinear_stop(text, messages)
    if stop and diagnostic and status in (0, 1):
        if stop.id in SINGULAR and not _STEP_CONVERGED.search(text, 0, stop.at):
            return Verdict("failed", f"no step converged; check the supports: {stop}")
        return Verdict("diverged", str(stop))
    if status == 0 and diagnostic in _SOUND:  # a study can catch a stop for time or memory, and go on
        cut = [each for each in messages if each.id.startswith("MECANONLINE9_") and each.id not in DIVERGED]
        stops = [*map(str, cut), *re.findall(rf"^{STOPPED}.*", text, re.MULTILINE)]
        return Verdict("failed", stops[0]) if stops else Verdict("ok")
    causes = [each for each in messages if each.id not in DIVERGED] or messages
    return Verdict("failed", str(causes[0]) if causes else _without_message(text, log, diagnostic, status))


def _nonlinear_stop(text: str, messages: list[Message]) -> Message | None:
    """Why the last nonlinear analysis ended early. A study may have recovered from an earlier one."""
    commands = [(each.start(), each[1]) for each in _COMMAND_ECHO.finditer(text)]
    start = max((at for at, name in commands if name in NONLINEAR), default=0)
    end = min((at for at, _ in commands if start and at > start), default=len(text))
    return next((each for each in messages if each.id in DIVERGED | SINGULAR and start < each.at < end), None)


def _message(box: re.Match[str], most: int = 500) -> Message:
    text = " ".join(re.sub(r"[║!]", " ", box[2]).split())
    return Message(box[1], text if len(text) <= most else text[:most] + "…", box.start())


def _without_message(text: str, log: bytes, diagnostic: str, status: int) -> str:
    if error := _PYTHON_ERROR.search(text):
        source = re.findall(r'File "[^"\n]*\.com[m\d][^"\n]*", line \d+.*\n +(\S.*)', text[: error.start()])
        return (
            f"{error[1][:400]}{f', at `{source[-1][:120]}`' if source else ''} ({diagnostic or 'Code_Aster'})"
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
