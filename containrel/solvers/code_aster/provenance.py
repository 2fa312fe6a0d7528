"""Which object of the solver each MED field was printed from, and the commands that led to it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from containrel.solvers.code_aster.journal import Command, Concept, Journal, Keywords, listed

MED_NAME = 8
"""A MED file keeps this many characters of a result's name."""

_NO_STATES = {
    "Mode": "mode shapes, whose size is arbitrary",
    "Harmo": "a harmonic response, whose complex amplitudes are no state of the structure",
    "ElasticFourier": "the amplitudes of Fourier harmonics, which COMB_FOURIER combines into states",
}
"""By a part of the name of a result's type."""

_CARRIED_BY = ("RESULTAT", "CHAM_GD", "RESU", "RESU_INIT")
"""The keywords through which a command takes the fields that it works on."""
_ANALYSES = ("MECA_STATIQUE", "STAT_NON_LINE", "DYNA_NON_LINE", "MECA_NON_LINE", "COMB_SISM_MODAL")


@dataclass(frozen=True, eq=False)
class Origin:
    """An object as it was when it was printed."""

    journal: Journal
    concept: Concept | None
    """None where the log does not show it."""
    at: float = float("inf")

    @cached_property
    def commands(self) -> list[Command]:
        """Its own, latest first, then those of the objects that it was derived from."""
        return list(
            dict.fromkeys([*self._own[::-1], *(each for parent in self._parents for each in parent.commands)])
        )

    def made_by(self, name: str) -> list[Command]:
        return [each for each in self.commands if each.name == name]

    def definitions(self, *keys: str) -> list[Command]:
        """The commands that made what it was computed with, such as its `MODELE`."""
        found = (self.journal.given(command, key) for command in self.commands for key in keys)
        return [each for concept in next(filter(None, found), []) for each in concept.commands]

    @cached_property
    def no_state(self) -> str:
        """What it holds, if that is not a state of the structure; otherwise empty."""
        if self.concept is None or self._is_analysis:
            return ""
        if reason := next((text for part, text in _NO_STATES.items() if part in self.concept.type), ""):
            return reason
        reasons = [each.no_state for each in self._parents]
        return reasons[0] if reasons and all(reasons) and "Transient" not in self.concept.type else ""

    @property
    def _own(self) -> list[Command]:
        return [each for each in self.concept.commands if each.at < self.at] if self.concept else []

    @property
    def _is_analysis(self) -> bool:
        return any(each.name in _ANALYSES for each in self._own)

    @cached_property
    def _parents(self) -> list["Origin"]:
        uses = {
            concept: command.at
            for command in self._own
            for concept in self.journal.given(command, *_CARRIED_BY)
            if concept is not self.concept
        }
        return [] if self._is_analysis else [Origin(self.journal, *each) for each in uses.items()]


@dataclass(frozen=True, eq=False)
class Print:
    """One RESU of an IMPR_RESU."""

    origin: Origin
    unit: int
    prefix: str
    """What the names of its fields start with, unless they are `named`."""
    named: Mapping[str, str]
    """The field behind each name in the file; empty for one that the study built."""
    is_modulus: bool = False

    def field(self, name: str) -> str:
        """The solver's name for a field that the user named; empty if `name` is the solver's own."""
        field = self.named.get(name, "")
        return "" if name.endswith(field) and len(name) - len(field) >= MED_NAME else field


class Provenance:
    def __init__(self, journal: Journal, units: Mapping[str, int]) -> None:
        """`units` gives the unit of each file that has one."""
        self._journal, self._units = journal, units
        self._prints = [
            each
            for command in journal.commands
            if command.name == "IMPR_RESU" and command.keywords.get("FORMAT") == "MED"
            for part in listed(command.keywords.get("RESU"))
            if isinstance(part, dict)
            for each in self._print(command, part)
        ]

    def of(self, file: str, name: str) -> Print:
        """The last print that wrote this field. Python's `printMedFile` leaves no echo, only a prefix."""
        prints = [each for each in self._prints if name in each.named] or [
            each for each in self._prints if not each.named and name.startswith(each.prefix)
        ]
        if prints:
            return ([each for each in prints if each.unit == self._units.get(file)] or prints)[-1]
        alike = [each for each in self._journal.concepts.values() if name.startswith(_prefixes(each))]
        return Print(Origin(self._journal, alike[-1] if alike else None), 0, "", {})

    def _print(self, command: Command, part: Keywords) -> Iterator[Print]:
        if (printed := part.get("RESULTAT", part.get("CHAM_GD"))) is None:
            return
        concept = next(iter(self._journal.namesakes(printed, command)[::-1]), None)
        names, fields = listed(part.get("NOM_CHAM_MED")), listed(part.get("NOM_CHAM"))
        if concept and "CHAM_GD" in part and concept.commands[0].keywords.get("OPERATION") == "EXTR":
            fields = listed(concept.commands[0].keywords.get("NOM_CHAM"))
        yield Print(
            Origin(self._journal, concept, command.at),
            command.keywords.get("UNITE", 0),
            _padded(part.get("NOM_RESU_MED") or printed.strip("<>")),
            dict(zip(names, fields or [""] * len(names), strict=False)),
            part.get("PARTIE") == "MODULE",
        )


def _padded(name: str) -> str:
    return name[:MED_NAME].ljust(MED_NAME, "_")


def _prefixes(concept: Concept) -> tuple[str, ...]:
    return (concept.id, _padded(concept.name)) if concept.name and "Result" in concept.type else (concept.id,)
