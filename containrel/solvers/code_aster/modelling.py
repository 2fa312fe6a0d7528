"""The elements, materials and axes behind a field, which the log records and a MED file does not."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from containrel.arrays import Ints
from containrel.fields.mesh import Mesh
from containrel.solvers.code_aster.journal import Command, Keywords, listed
from containrel.solvers.code_aster.provenance import Origin

_GRIDS = {"GRILLE_EXCENTRE", "GRILLE_MEMBRANE"}
LAYERED = {"DKT", "DKTG", "DST", "Q4G", "Q4GG", "COQUE_3D"}
_SHELLS = {*LAYERED, *_GRIDS, "MEMBRANE"}
_LINES = ("BARRE", "2D_BARRE", "CABLE", "POU_", "TUYAU", "COQUE_AXIS")


def is_line(modelling: str) -> bool:
    return modelling.startswith(_LINES)


def is_shell(modelling: str) -> bool:
    return modelling in _SHELLS


@dataclass(frozen=True, eq=False)
class Modelling:
    origin: Origin
    sets_fields: bool = False
    """Whether the study stores fields of its own with Python's `setField`, which leaves no echo."""

    @cached_property
    def kinds(self) -> frozenset[str]:
        """Each MODELISATION of its model or, if that is not known, of the run. Empty if the log has none."""
        made = self.origin.definitions("MODELE", "MODELE_2")
        own = [kind for command in made for kind in command.every("MODELISATION")]
        return frozenset(own or self.origin.journal.tabulated)

    @property
    def axisymmetric(self) -> bool:
        return any("AXIS" in kind for kind in self.kinds)

    @property
    def has_lines(self) -> bool:
        return any(map(is_line, self.kinds))

    @property
    def has_bars(self) -> bool:
        return self.has_lines or bool(self.kinds & _GRIDS)

    @property
    def has_shells(self) -> bool:
        return bool(self.kinds & _SHELLS)

    @property
    def has_layers(self) -> bool:
        return bool(self.kinds & LAYERED)

    @property
    def garbles_shells(self) -> bool:
        """Whether an ELNO field has sub-points. In MED, a shell's nodes then get its first node's layers."""
        return self.has_layers and not self.origin.made_by("POST_CHAMP")

    def is_rotated(self, field: str) -> bool:
        """Whether MODI_REPERE put it in other axes. With `reuse`, a vector stays unless it is listed."""
        return any(
            field not in ("DEPL", "REAC_NODA") or field in each.every("NOM_CHAM")
            for each in self.origin.made_by("MODI_REPERE")
        )

    def local_dimension(self, field: str) -> int:
        """Cells of up to this dimension give tensors in their own axes, unless the study built the field."""
        if self.sets_fields and field != "SIEF_ELGA" and not self._computing(field):
            return 0
        return 2 if self.has_shells else int(self.has_lines)

    def averaged_cells(self, field: str, mesh: Mesh) -> Ints:
        """The cells that a nodal field was computed on; none if the study built it."""
        return joined(cells_of(each.keywords, mesh) for each in self._computing(field)[:1])

    def assigned(self, key: str, factor: str) -> list[tuple[Command, Keywords]]:
        """Each occurrence of a keyword in the command that made its `key`. A later one overrides."""
        return [
            (command, part)
            for command in self.origin.definitions(key)
            for part in listed(command.keywords.get(factor))
            if isinstance(part, dict)
        ]

    def _computing(self, field: str) -> list[Command]:
        commands = self.origin.commands or self.origin.journal.commands
        return [each for each in commands if each.name == "CALC_CHAMP" and f"'{field}'" in each.echo]


def cells_of(part: Keywords, mesh: Mesh) -> Ints:
    """Those of its GROUP_MA, or else all."""
    groups = listed(part.get("GROUP_MA"))
    if not groups:
        return joined(cells.ids for cells in mesh.cells)
    return joined(mesh.element_sets[each] for each in groups if each in mesh.element_sets)


def joined(parts: Iterable[Ints]) -> Ints:
    return np.concatenate([np.empty(0, np.int64), *(each.ravel() for each in parts)])
