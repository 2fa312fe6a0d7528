"""Judges a run. Exit status 0 and `Job finished` do not make it a good one."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from containrel.errors import SolverError
from containrel.solvers.base import LOG, Verdict
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import deck_mesh
from containrel.solvers.calculix.numbers import not_finite
from containrel.solvers.calculix.requests import FILE_CARDS
from containrel.solvers.calculix.results import read_results
from containrel.solvers.calculix.status import converged_increments
from containrel.solvers.calculix.supports import free_motion
from containrel.solvers.output import contents, ending, last_words

RUNAWAY = 1e6
"""A displacement this many times the size of the model is rounding error on a body with no support."""

_MESSAGE = re.compile(
    r"\*(?:ERROR|WARNING).*(?:\n[ \t]*[^*\s].*){0,4}(?:(?<=:)\s*\n[ \t]*\*(?!ERROR|WARN).*)?"
)
_DIVERGENCE = re.compile(r"increment size smaller than minimum|too many cutbacks|seems to diverge|slow conv")
_IGNORED_INPUT = re.compile(
    r"cannot be interpreted|parameter not recognized|does not exist|no set was defined|surface .*is empty"
)
_HARMLESS = re.compile(
    r"interpreted: \*PREPRINT|\*STEP: parameter not recognized: NAME=|: (UNSORTED|INTERNAL)\b"
)


def judge(folder: Path, job: str, cards: Sequence[Card], status: int) -> Verdict:
    log = contents(folder / LOG)
    text = log[:].decode(errors="replace").replace("\r", "")
    text = text.replace("\n *WARNING reading the input file. Card image:", "")
    messages = [" ".join(each.split()) for each in _MESSAGE.findall(text)]
    errors = [each for each in messages if each.startswith("*ERROR")]
    if status < 0:
        return Verdict("failed", f"CalculiX {ending(status)}")
    if errors and not _DIVERGENCE.search(errors[0]):
        return Verdict("failed", errors[0])
    if cause := _bad_input(messages, cards):
        return Verdict("failed", cause)
    if errors:
        return _divergence(folder, job, cards, errors[0])
    if status and contents(folder / "spooles.out").find(b"singular") >= 0:
        cause = "the stiffness matrix is singular"
        if re.search(r"iteration 2\b|increment 2 attempt", text):
            return _divergence(folder, job, cards, cause)
        return Verdict("failed", f"{cause}; check the supports, and that every part is joined")
    if status or "Job finished" not in text:
        return Verdict("failed", f"CalculiX {ending(status)} without finishing{last_words(log)}")
    cause = _bad_output(folder, job, cards)
    return Verdict("failed", cause) if cause else Verdict("ok")


def _bad_input(messages: list[str], cards: Sequence[Card]) -> str | None:
    for message in messages:
        if _IGNORED_INPUT.search(message) and not _HARMLESS.search(message):
            return f"CalculiX ignored part of the deck, so its answer is for another model: {message}"
    return not_finite(cards)


def _divergence(folder: Path, job: str, cards: Sequence[Card], cause: str) -> Verdict:
    increments = converged_increments(folder, job)
    if increments:
        return Verdict("diverged", f"no convergence after time {increments[-1].time:g}: {cause}")
    try:
        motion = free_motion(deck_mesh(cards), cards)
    except SolverError as error:
        return Verdict("failed", str(error))
    if motion:  # a fault of the model, which must not count as a collapse
        return Verdict(
            "failed", f"no increment converged, and the model can {motion}; add a support: {cause}"
        )
    return Verdict("diverged", f"no convergence in the first increment: {cause}")


def _bad_output(folder: Path, job: str, cards: Sequence[Card]) -> str | None:
    keywords = {card.keyword for card in cards}
    if "STEP" not in keywords:
        return "the deck has no *STEP, so CalculiX computed nothing"
    for suffix, requests in (("frd", FILE_CARDS), ("dat", {"NODEPRINT", "ELPRINT"})):
        path = folder / f"{job}.{suffix}"
        if keywords & requests and not (path.is_file() and path.stat().st_size):
            return f"CalculiX finished, but {path.name} is missing or empty"
    try:
        solution = read_results(folder, job, cards)
        last = {each.source: each for each in solution.records if each.kind == "displacement"}
        largest = max((np.abs(each.load().values).max(initial=0) for each in last.values()), default=0.0)
    except SolverError as error:
        return str(error)
    size = np.ptp(solution.mesh.xyz, axis=0).max() if len(solution.mesh.ids) else 0.0
    if size and largest > RUNAWAY * size:
        return (
            f"a displacement of {largest:.3g} in a model of size {size:.3g} shows that part of it is free "
            "to move as a rigid body; add supports under *BOUNDARY"
        )
    return None
