"""Judges a run. Exit status 0 and `Job finished` do not make it a good one."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from containrel.errors import SolverError
from containrel.fields.solution import Field
from containrel.solvers.base import LOG, Verdict
from containrel.solvers.calculix.build import unlinked_solvers
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import deck_mesh
from containrel.solvers.calculix.keywords import FILE_CARDS
from containrel.solvers.calculix.messages import first_error, ignored_input, is_divergence
from containrel.solvers.calculix.numbers import not_finite
from containrel.solvers.calculix.restart import has_unread_mesh
from containrel.solvers.calculix.results import read_results
from containrel.solvers.calculix.status import converged_increments
from containrel.solvers.calculix.supports import free_motion
from containrel.solvers.output import contents, ending, last_words

RUNAWAY = 1e6
"""A displacement this many times the size of the model is rounding error on a body with no support."""


def judge(folder: Path, job: str, cards: Sequence[Card], status: int, accepted: Collection[str]) -> Verdict:
    log = contents(folder / LOG)
    text = log[:].decode(errors="replace")
    error = first_error(text)
    if status < 0:
        return Verdict("failed", f"CalculiX {ending(status)}")
    if error and not is_divergence(error):
        return Verdict("failed", "; ".join([error, *unlinked_solvers(cards, error.encode())][:2]))
    if cause := ignored_input(text, cards, accepted) or not_finite(cards):
        return Verdict("failed", cause)
    if error:
        return _divergence(folder, job, cards, error)
    if status and contents(folder / "spooles.out").find(b"singular") >= 0:
        cause = "the stiffness matrix is singular"
        if re.search(r"iteration 2\b|increment 2 attempt", text):
            return _divergence(folder, job, cards, cause)
        return Verdict("failed", f"{cause}; check the supports, and that every part is joined")
    if status or "Job finished" not in text:
        return Verdict("failed", f"CalculiX {ending(status)} without finishing{last_words(log)}")
    cause = _bad_output(folder, job, cards, accepted)
    return Verdict("failed", cause) if cause else Verdict("ok")


def _divergence(folder: Path, job: str, cards: Sequence[Card], cause: str) -> Verdict:
    if rows := list(converged_increments(folder, job).values()):
        return Verdict("diverged", f"no convergence after time {rows[-1].total_time:g}: {cause}")
    try:
        motion = free_motion(deck_mesh(cards), cards)
    except SolverError as error:
        return Verdict("failed", str(error))
    if motion:  # a fault of the model, which must not count as a collapse
        return Verdict(
            "failed", f"no increment converged, and the model can {motion}; add a support: {cause}"
        )
    return Verdict("diverged", f"no convergence in the first increment: {cause}")


def _bad_output(folder: Path, job: str, cards: Sequence[Card], accepted: Collection[str]) -> str | None:
    keywords = {card.keyword for card in cards if (card.get("NSET") or card.get("ELSET")) not in accepted}
    if "STEP" not in keywords:
        return "the deck has no *STEP, so CalculiX computed nothing"
    if has_unread_mesh(cards):  # `file` responses need none
        return None
    for suffix, requests in (("frd", FILE_CARDS), ("dat", {"NODEPRINT", "ELPRINT"})):
        path = folder / f"{job}.{suffix}"
        if keywords & requests and not (path.is_file() and path.stat().st_size):
            return f"CalculiX finished, but {path.name} is missing or empty"
    try:
        solution = read_results(folder, job, cards)
        last = {each.source: each for each in solution.records if each.kind == "displacement"}
        largest = max((_largest(each.load()) for each in last.values()), default=0.0)
    except SolverError as error:
        return str(error)
    size = np.ptp(solution.mesh.xyz, axis=0).max() if len(solution.mesh.ids) else 0.0
    if size and largest > RUNAWAY * size:
        return (
            f"a displacement of {largest:.3g} in a model of size {size:.3g} shows that part of it is free "
            "to move as a rigid body; add supports under *BOUNDARY"
        )
    return None


def _largest(field: Field) -> float:
    """Auxiliary nodes may hold a pressure or a mass flow."""
    is_structure = ~np.isin(field.ids, () if field.auxiliary is None else field.auxiliary)
    return float(np.abs(field.values[is_structure]).max(initial=0))
