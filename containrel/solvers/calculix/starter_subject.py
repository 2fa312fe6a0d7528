"""What a deck is for, and the response of one that is thermal, modal or for buckling."""

from collections.abc import Sequence

from containrel.solvers.calculix.draft import Draft
from containrel.solvers.calculix.keywords import MECHANICAL
from containrel.solvers.calculix.steps import Step
from containrel.solvers.inspection import Survey

_EIGEN_STEPS = {"frequency": "FREQUENCY", "buckling_factor": "BUCKLE"}


def subject_of(steps: Sequence[Step]) -> str:
    """The field to judge, if not a displacement or stress. A static step may be the preload of a mode."""
    procedures = [step.procedure.keyword for step in steps]
    is_mechanical = not MECHANICAL.isdisjoint(procedures)
    if "BUCKLE" in procedures:
        return "buckling_factor"
    if "FREQUENCY" in procedures:
        is_preloaded = procedures[-1] == "FREQUENCY" and steps[-1].is_perturbation
        return "frequency" if is_preloaded or not is_mechanical else ""
    return "temperature" if heat_steps(steps) and not is_mechanical else ""


def heat_steps(steps: Sequence[Step]) -> list[Step]:
    heat = (step for step in steps if step.procedure.keyword == "HEATTRANSFER")
    return [step for step in heat if step.procedure.get("FREQUENCY") is None]


def is_transient(steps: Sequence[Step]) -> bool:
    return any(step.procedure.get("STEADYSTATE") is None for step in heat_steps(steps))


def choose_mode(steps: Sequence[Step], found: Survey) -> None:
    own = [step for step in steps if step.procedure.keyword == _EIGEN_STEPS[found.subject]]
    found.responses[found.subject] = {"source": f"step {own[-1].number}"} if len(own) > 1 else {}
    found.fields.append(f"{found.subject} (.dat)")
    if len(own) > 1:
        found.notes.append(f"{len(own)} steps give a {found.subject}; the response reads the last")


def choose_temperature(draft: Draft, steps: Sequence[Step], found: Survey) -> None:
    """Every node's, since the hottest may be anywhere."""
    for step in heat_steps(steps):
        asking = (card for card in step.cards if card.keyword in ("NODEFILE", "NODEOUTPUT"))
        requests = [card for card in asking if any("NT" in row for row in card.rows())]
        if not requests or requests[-1].get("NSET") or requests[-1].get("FREQUENCY") == "0":
            draft.insert(step.cards[-1], "*NODE FILE, FREQUENCY=1\nNT" if requests else "*NODE FILE\nNT")
            note = "the template asks for NT at every node in each heat transfer step"
            found.notes += [note] * (note not in found.notes)
    found.responses["temperature"] = {}
    found.fields.append("temperature (.frd)")
    found.has_history = len(heat_steps(steps)) > 1 or is_transient(steps)
