"""What a study's command files say about its fields, and a MED file does not."""

import ast
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

from containrel.solvers.code_aster.commands import without_comments
from containrel.solvers.code_aster.source import Source, keyword

MED_NAME = 8
"""A MED file keeps this many characters of a result's name."""

_GRIDS = {"GRILLE_EXCENTRE", "GRILLE_MEMBRANE"}
_BARS = {"BARRE", "CABLE", "POU_D_EM", "POU_D_TGM", *_GRIDS}
_LAYERED = {"DKT", "DKTG", "DST", "Q4G", "Q4GG", "COQUE_3D"}


@dataclass(frozen=True)
class Modelling:
    words: frozenset[str]
    """The names and quoted words of the command files."""
    modal: frozenset[str]
    """The results that hold mode shapes."""
    rotated: frozenset[str]
    """The results that were put in other axes."""
    extracted: frozenset[str]
    """The results that hold one face or layer of shells."""
    renamed: Mapping[str, tuple[str, str]]
    """The result and the field behind each NOM_CHAM_MED."""

    @property
    def axisymmetric(self) -> bool:
        return any("AXIS" in word for word in self.words)

    @property
    def has_bars(self) -> bool:
        return bool(self.words & _BARS)

    @property
    def has_shells(self) -> bool:
        return bool(self.words & {*_LAYERED, *_GRIDS, "MEMBRANE"})

    @property
    def local_dimension(self) -> int:
        """Cells of up to this dimension give tensors in their own axes, unless the study builds its own."""
        return 0 if "setField" in self.words else 2 if self.has_shells else int(self.has_bars)

    @property
    def has_layers(self) -> bool:
        return bool(self.words & _LAYERED)

    def garbles_shells(self, origin: str) -> bool:
        """Whether an ELNO field has sub-points. In MED, a shell's nodes then get its first node's layers.

        `origin` is the result that the field comes from, or empty if that is not known.
        """
        return self.has_layers and not (origin in self.extracted if origin else self.extracted)

    def full_names(self, result: str) -> list[str]:
        return [word for word in self.words if med_name(word) == result]


def med_name(result: str) -> str:
    return result[:MED_NAME].rstrip("_")


@lru_cache(maxsize=4)
def modelling(script: bytes) -> Modelling:
    text = without_comments(script.decode(errors="replace"))

    def results_of(commands: str) -> frozenset[str]:
        return frozenset(map(med_name, re.findall(rf"\b(\w+)\s*=\s*(?:{commands})\s*\(", text)))

    quoted_axes = set(re.findall(r"""["']((?:COQUE_)?AXIS\w*)["']""", text))
    words = {word for word in re.findall(r"\w+", text) if "AXIS" not in word} | quoted_axes  # not X_AXIS
    modal = results_of("CALC_MODES|NORM_MODE|EXTR_MODE")
    return Modelling(
        frozenset(words),
        modal,
        results_of("MODI_REPERE"),
        results_of("POST_CHAMP"),
        dict(_renamed(Source(script))),
    )


def _renamed(source: Source) -> Iterator[tuple[str, tuple[str, str]]]:
    for call in source.calls:
        names, fields = (_strings(keyword(call, each)) for each in ("NOM_CHAM_MED", "NOM_CHAM"))
        if len(names) == len(fields):
            result = med_name(getattr(keyword(call, "RESULTAT"), "id", ""))
            yield from ((name, (result, field)) for name, field in zip(names, fields, strict=True))


def _strings(node: ast.expr | None) -> list[str]:
    items = node.elts if isinstance(node, ast.Tuple | ast.List) else [node]
    return [str(each.value) for each in items if isinstance(each, ast.Constant)]
