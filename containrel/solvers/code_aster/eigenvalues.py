"""The frequencies and buckling factors of CALC_MODES, which a MED file has as the modes' instants."""

import re
from collections.abc import Iterable, Iterator
from functools import cache, partial
from typing import NamedTuple

import h5py
import numpy as np

from containrel.errors import SolverError
from containrel.fields import modes
from containrel.fields.solution import Field, Record
from containrel.solvers.code_aster.journal import Command, Concept, Journal, listed
from containrel.solvers.code_aster.printed import reading
from containrel.solvers.code_aster.provenance import MED_NAME, Origin

_KEEPING_VALUES = ("NORM_MODE", "EXTR_MODE", "CALC_CHAMP", "PROJ_CHAMP", "REST_GENE_PHYS", "REST_SOUS_STRUC")
_LISTED_MODE = re.compile(r"^ *(-?\d+)(?: +-?\d\.\d+E[-+]\d+){2,3} *$", re.MULTILINE)
"""A row of the log's table: the mode's number in the whole spectrum, its value and its error."""


class Shapes(NamedTuple):
    """A field of a MED file that may hold mode shapes."""

    file: str
    name: str
    group: h5py.Group
    origin: Origin


def eigenvalue_records(fields: Iterable[Shapes]) -> Iterator[Record]:
    """Of the fields of one result, the one with the most modes comes last."""
    for each in sorted(fields, key=lambda each: len(each.group)):
        concept = each.origin.concept
        history = _history(each.origin.journal, concept) if concept and "ModeResult" in concept.type else []
        if concept and history:
            kind = "buckling_factor" if history[-1].keywords.get("TYPE_RESU") == "MODE_FLAMB" else "frequency"
            names = (concept.name, concept.name[:MED_NAME], each.name[:MED_NAME].rstrip("_"), each.file)
            load = cache(partial(_field, kind, each, history))
            yield Record(kind, each.name, 0.0, True, load, concept.id, aliases=names)


def _history(journal: Journal, concept: Concept) -> list[Command]:
    """The commands from this result back to CALC_MODES; none for a basis of another origin."""
    command = concept.commands[0]
    if command.name == "CALC_MODES":
        return [command] if command.keywords.get("TYPE_RESU") != "GENERAL" else []
    parents = (
        journal.given(command, "MODE", "RESULTAT", "RESU_GENE") if command.name in _KEEPING_VALUES else []
    )
    earlier = _history(journal, parents[0]) if parents else []
    return [command, *earlier] if earlier else []


def _field(kind: str, shapes: Shapes, history: list[Command]) -> Field:
    with reading(f"{shapes.name} in {shapes.file}"):
        numbers, values = np.array(
            [[each.attrs[key] for each in shapes.group.values()] for key in ("NDT", "PDT")]
        )
    if not np.isfinite(values).all():
        raise SolverError(f"{shapes.name} in {shapes.file} has a {kind} that is not a finite number")
    journal, solved = shapes.origin.journal, history[-1]
    warnings = []
    if numbers.max() > len(numbers) or any(each.name == "EXTR_MODE" for each in history):
        warnings.append(f"{shapes.name} holds a selection, and `mode` counts among those; write every mode")
    if _skips_lowest(kind, journal, solved):
        warnings.append(
            f"the search of CALC_MODES, OPTION='{solved.keywords.get('OPTION')}', may leave out lower "
            "modes, and `mode` counts among those found; use OPTION='PLUS_PETITE' to count from the first"
        )
    if kind == "frequency":
        rigid_below = next(iter(solved.every("SEUIL_FREQ")), None) or 0.0
        return modes.frequencies(values, tuple(warnings), is_free=bool(np.abs(values).min() < rigid_below))
    signs = _signs(journal, solved)
    if len(signs) > 1:
        warnings.append(
            "MATR_RIGI_GEOM combines matrices with unlike signs, so the factor multiplies that combination "
            "of loads; apply them together in one static analysis"
        )
    return modes.buckling_factors(-values if signs == {-1} else values, tuple(warnings))


def _skips_lowest(kind: str, journal: Journal, solved: Command) -> bool:
    option = solved.keywords.get("OPTION")
    if option in ("PLUS_PETITE", "TOUT"):
        return False
    if kind == "frequency" and option in ("BANDE", "CENTRE"):  # these are numbered by Sturm's count
        return "1" not in _LISTED_MODE.findall(journal.output(solved))
    bounds = [each for each in solved.every("CHAR_CRIT") if each is not None]
    return not (option == "BANDE" and bounds and min(bounds) <= 0 <= max(bounds))


def _signs(journal: Journal, solved: Command) -> set[int]:
    """Those with which assembled matrices enter the geometric stiffness G.

    CHAR_CRIT solves (K + λ G) x = 0, so it multiplies the load unless the study has reversed G.
    """
    made = [each.commands[-1] for each in journal.given(solved, "MATR_RIGI_GEOM")]
    if not made or made[0].name != "COMB_MATR_ASSE":
        return {1}
    terms = [each for each in listed(made[0].keywords.get("COMB_R")) if isinstance(each, dict)]
    return {-1 if (each.get("COEF_R") or 0) < 0 else 1 for each in terms}
