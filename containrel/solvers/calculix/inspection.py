"""Finds a deck's files, sets, output, material values and loads, and makes a template of it."""

from pathlib import Path

from containrel.errors import CaseError, SolverError
from containrel.solvers.calculix.build import installed_code, unknown_input, unlinked_cards
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import deck_mesh
from containrel.solvers.calculix.draft import Draft
from containrel.solvers.calculix.keywords import MECHANICAL
from containrel.solvers.calculix.requests import REFINED
from containrel.solvers.calculix.restart import has_unread_mesh, is_restart, model_cards
from containrel.solvers.calculix.restart_file import OWN_SETS
from containrel.solvers.calculix.staging import stage, without_comments
from containrel.solvers.calculix.starter_heat import vary_heat
from containrel.solvers.calculix.starter_loads import scale_loads
from containrel.solvers.calculix.starter_responses import choose_responses
from containrel.solvers.calculix.starter_subject import (
    choose_mode,
    choose_temperature,
    is_transient,
    subject_of,
)
from containrel.solvers.calculix.steps import steps_of
from containrel.solvers.inspection import Survey, as_template
from containrel.solvers.plain import read_input

_PROPERTIES = {
    "ELASTIC": ("E", "nu"),
    "DENSITY": ("rho",),
    "PLASTIC": ("fy",),
    "CONDUCTIVITY": ("k",),
    "SPECIFICHEAT": ("c",),
}
_DIRECTIONAL = {"ELASTIC": "elastic constants", "CONDUCTIVITY": "conductivities"}
_MODAL = frozenset({"MODALDYNAMIC", "STEADYSTATEDYNAMICS", "COMPLEXFREQUENCY"})


def survey(path: Path) -> Survey:
    draft = Draft(path)
    if not any(card.keyword == "STEP" for card in draft.cards):
        raise CaseError(f"{path} has no *STEP; name the main deck, which includes the mesh, or an .export")
    if any("{{" in without_comments(text) for text in draft.texts.values()):
        raise CaseError(f"{path} has placeholders already; list it as model.template in a case of your own")
    found = Survey("calculix", path.name, draft.files | _earlier_results(draft, path))
    cards = _model(draft, found)
    try:
        deck = deck_mesh(cards)
    except SolverError as error:
        raise CaseError(str(error)) from None
    found.node_sets = {name: len(members) for name, members in deck.mesh.node_sets.items()}
    found.element_sets = {
        name: len(members)
        for name, members in deck.mesh.element_sets.items()
        if not name.startswith(OWN_SETS)
    }
    steps = steps_of(draft.cards)
    found.subject = subject_of(steps)
    found.stores_heat = found.subject == "temperature" and is_transient(steps)
    _replace_values(draft, found)
    _use_default_solver(draft, found)
    if found.subject == "temperature":
        vary_heat(draft, found)
        choose_temperature(draft, steps, found)
    elif found.subject:
        choose_mode(steps_of(cards), found)
    is_mechanical = not found.subject or any(step.procedure.keyword in MECHANICAL for step in steps)
    if is_mechanical or found.subject == "buckling_factor":
        scale_loads(draft, found)
    if is_mechanical:
        choose_responses(draft, deck, cards, found)
    for name, text in draft.texts.items():
        if name == found.main or draft.text(name) != text:
            found.templates[name] = as_template(draft.text(name))
    return found


def _earlier_results(draft: Draft, path: Path) -> dict[str, Path]:
    """The files that the solver reads under the job's own name."""
    needed = [(".rin", card) for card in draft.cards if is_restart(card)]
    if not any(card.keyword == "FREQUENCY" for card in draft.cards):
        needed += [(".eig", card) for card in draft.cards if card.keyword in _MODAL]
    for suffix, card in needed:
        if not (source := path.with_suffix(suffix)).is_file():
            written = ".rout" if suffix == ".rin" else suffix
            raise CaseError(
                f"{card.place}: this card reads {source}, which is missing; copy the earlier run's {written} "
                "file to that name"
            )
    return {path.with_suffix(suffix).name: path.with_suffix(suffix) for suffix, _ in needed}


def _model(draft: Draft, found: Survey) -> list[Card]:
    """The cards as the solver gets them, if it can run them."""
    files = {
        name: read_input(source) if name.endswith(".rin") else draft.texts.get(name, "").encode()
        for name, source in found.files.items()
    }
    launch = stage(files, found.main)
    if unknown := unknown_input(draft.cards):
        raise CaseError("\n".join(unknown))
    if refining := [card for card in draft.cards if card.keyword == "REFINEMESH"]:
        raise CaseError(f"{refining[0].place}: {REFINED}")
    cards = model_cards(launch.files, launch.arguments[-1])
    if has_unread_mesh(cards):
        raise CaseError(f"cannot read the mesh in the restart file of {found.main}; write that file again")
    return cards


def _use_default_solver(draft: Draft, found: Survey) -> None:
    lacking = unlinked_cards(draft.cards, installed_code())
    for card in lacking:
        draft.drop(card, {"SOLVER"})
    found.notes += [
        f"{card.place}: this build of CalculiX has no SOLVER={card.get('SOLVER')}, so the template takes its "
        "default solver"
        for card in lacking[:1]
    ]


def _replace_values(draft: Draft, found: Survey) -> None:
    several, material = sum(card.keyword == "MATERIAL" for card in draft.cards) > 1, ""
    for card in draft.cards:
        if card.keyword in ("MATERIAL", "CHANGEMATERIAL") and several:
            material = card.get("NAME") or ""
        elif card.keyword not in _PROPERTIES or not found.takes(_PROPERTIES[card.keyword][0]):
            continue
        elif card.keyword in _DIRECTIONAL and not (card.get("TYPE") or "ISO").startswith("ISO"):
            what = _DIRECTIONAL[card.keyword]
            found.notes.append(f"{card.place}: these {what} are not isotropic, and were left as they are")
        elif card.keyword == "PLASTIC" and (card.get("HARDENING") or "").startswith("JOHNSON"):
            found.notes.append(f"{card.place}: these Johnson-Cook constants were left as they are")
        else:
            for column, prop in enumerate(_PROPERTIES[card.keyword]):
                _replace_column(draft, found, card, column, prop, material)


def _replace_column(draft: Draft, found: Survey, card: Card, column: int, prop: str, material: str) -> None:
    """The first row's value becomes the variable. Rows for other temperatures or strains keep their ratio."""
    name, first = "", 0.0
    for line in draft.data(card):
        if value := line.value(column):
            if not name:
                name, first = found.declare(prop, material, value, line.place), value
            draft.put(line, column, name if value == first else f"{name} * {value / first!r}")
