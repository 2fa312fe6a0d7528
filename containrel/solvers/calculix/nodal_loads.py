"""The consistent nodal forces of pressures and body forces: ∫ N p n dA and ∫ N ρ b dV."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from containrel.arrays import Floats, Ints
from containrel.fields.shapes import shape_functions
from containrel.solvers.calculix.cards import Card
from containrel.solvers.calculix.deck import DeckMesh
from containrel.solvers.calculix.elements import DISCRETE, NODES, PLANE, face_nodes, family
from containrel.solvers.calculix.loads import BodyForce, Pressure
from containrel.solvers.calculix.materials import SECTIONS
from containrel.solvers.calculix.targets import elements_named
from containrel.solvers.files import to_number

_SIMPLEX_AXES = {"triangle": 2, "tetra": 3, "wedge": 2}
_GAUSS_POINTS = {r"(C3D8|C..4|S4)R": 1, r"C3D8I?|(C..|S)4|(C3D20|C..8|S8)R": 2}
"""Along each axis, as the solver integrates. The others get a finer rule than the solver's."""
_SHELL = re.compile(r"S\d")
_SIDES = {"P": 1.0, "PNEG": 1.0, "PPOS": -1.0}
"""The sense of a pressure on a shell, along its normal."""


class _Element(NamedTuple):
    type: str
    kind: str
    nodes: Ints
    xyz: Floats
    density: float
    thickness: float


class _Rule(NamedTuple):
    weights: Floats
    shapes: Floats
    """(points, nodes)"""
    slopes: Floats
    """(points, directions, nodes): of the shape functions along each direction of the cell or face."""


class NodalLoads:
    """Of some elements, on the undeformed mesh. A force that cannot be worked out is NaN."""

    def __init__(self, deck: DeckMesh, cards: Sequence[Card], elements: Ints) -> None:
        self._deck, mesh = deck, deck.mesh
        sections = _sections(deck, cards, elements)
        self._elements = {
            number: _Element(name, cells.kind, nodes, mesh.xyz[mesh.rows(nodes)], *sections[number])
            for name, cells in deck.typed_cells()
            for mine in [np.isin(cells.ids, elements)]
            for number, nodes in zip(cells.ids[mine].tolist(), cells.nodes[mine], strict=True)
        }
        self.of_unit = cache(self._of_unit)

    def _of_unit(self, load: Pressure | BodyForce) -> tuple[Ints, Floats]:
        """Nodes, which may repeat, and the force on each."""
        parts = [(np.empty(0, np.int64), np.empty((0, 3))), *self._parts(load)]
        return np.concatenate([nodes for nodes, _ in parts]), np.vstack([forces for _, forces in parts])

    def _parts(self, load: Pressure | BodyForce) -> Iterator[tuple[Ints, Floats]]:
        numbers = [load.element] if isinstance(load, Pressure) else elements_named(self._deck, load.elements)
        for each in filter(None, map(self._elements.get, numbers)):
            if DISCRETE.match(each.type) and each.type != "MASS":
                continue
            if not each.type.startswith(("C3D", *PLANE)) and not _SHELL.match(each.type):
                yield each.nodes, np.full(each.xyz.shape, np.nan)
            elif isinstance(load, Pressure):
                yield _pressed(each, load.label)
            else:
                yield each.nodes, _weighed(each, load)


def _weighed(element: _Element, load: BodyForce) -> Floats:
    rule = _cell_rule(element.type, element.kind)
    tangents, points = rule.slopes @ element.xyz, rule.shapes @ element.xyz
    size = np.sqrt(np.linalg.det(tangents @ tangents.transpose(0, 2, 1)))
    masses = element.density * rule.weights * size * _depth(element, points)
    accelerations = np.broadcast_to(load.vector[-3:], points.shape)
    if load.label.startswith("CENT"):
        offsets, axis = points - load.vector[:3], np.array(load.vector[3:])
        accelerations = offsets - np.outer(offsets @ axis, axis)
    return rule.shapes.T @ (masses[:, None] * accelerations)


def _pressed(element: _Element, label: str) -> tuple[Ints, Floats]:
    if _SHELL.match(element.type):
        rule = _cell_rule(element.type, element.kind)
        areas = np.cross(*(rule.slopes @ element.xyz).transpose(1, 0, 2)) * _SIDES.get(label, math.nan)
        return element.nodes, rule.shapes.T @ (rule.weights[:, None] * areas)
    face = f"S{label[1:2]}"
    on_face = face_nodes(element.type, element.kind, face)
    if len(on_face) == len(element.nodes):
        return element.nodes, np.full(element.xyz.shape, np.nan)
    rule = _face_rule(element.type, element.kind, face)
    tangents = rule.slopes @ element.xyz
    inward = np.cross(tangents[:, 0], tangents[:, 1] if tangents.shape[1] == 2 else [0.0, 0, 1])
    forces = rule.shapes.T @ ((rule.weights * _depth(element, rule.shapes @ element.xyz))[:, None] * inward)
    return element.nodes[on_face], forces[on_face]


def _depth(element: _Element, points: Floats) -> Floats | float:
    """What turns an area into a volume, and a length into an area."""
    if element.type.startswith("CAX"):
        return 2 * np.pi * points[:, 0]
    return 1.0 if element.type.startswith("C3D") else element.thickness


@cache
def _cell_rule(element_type: str, kind: str) -> _Rule:
    dim = NODES[kind].shape[1]
    points, weights = _gauss(element_type, dim, _SIMPLEX_AXES.get(family(kind), 0))
    is_whole = np.arange(dim) >= _SIMPLEX_AXES.get(family(kind), 0)  # these axes run from −1 to 1
    return _rule(kind, np.where(is_whole, 2 * points - 1, points), weights, np.diag(1.0 + is_whole))


@cache
def _face_rule(element_type: str, kind: str, face: str) -> _Rule:
    """Its directions are such that their cross product (with z, for an edge) points into the element."""
    natural = NODES[kind]
    origin, *others = natural[
        [k for k in face_nodes(element_type, kind, face) if k < len(NODES[family(kind)])]
    ]
    edges = np.array(sorted((each - origin for each in others), key=lambda each: each @ each)[:2])
    points, weights = _gauss(element_type, len(edges), 2 * (len(others) == 2))
    rule = _rule(kind, origin + points @ edges, weights, edges)
    sense = np.sign(np.linalg.det(np.vstack([edges, natural.mean(axis=0) - origin])))
    return rule._replace(weights=weights * (sense if len(edges) == 2 else -sense))


def _gauss(element_type: str, dim: int, simplex: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre on the unit cube, whose first axes are collapsed to a simplex (Duffy, 1982)."""
    count = next((n for types, n in _GAUSS_POINTS.items() if re.fullmatch(types, element_type)), 0)
    line, shares = np.polynomial.legendre.leggauss(count or 3 + bool(simplex))
    points = np.array(list(product((line + 1) / 2, repeat=dim)))
    weights = np.prod(list(product(shares / 2, repeat=dim)), axis=1)
    for axis in range(1, simplex):
        left = 1 - points[:, :axis].sum(axis=1)
        points[:, axis] *= left
        weights *= left
    return points, weights


def _rule(kind: str, points: Floats, weights: Floats, directions: Floats, step: float = 1e-4) -> _Rule:
    def shapes(at: Floats) -> Floats:
        return shape_functions(kind, NODES[kind], at)

    slopes = [
        (shapes(points + step * each) - shapes(points - step * each)) / (2 * step) for each in directions
    ]
    return _Rule(weights, shapes(points), np.stack(slopes, axis=1))


def _sections(deck: DeckMesh, cards: Sequence[Card], elements: Ints) -> dict[int, tuple[float, float]]:
    """The density and thickness of each element; NaN for one that varies."""
    densities: dict[str | None, float] = {}
    material = None
    for card in cards:
        if card.keyword == "MATERIAL":
            material = card.get("NAME")
        elif card.keyword == "DENSITY":
            values = {to_number(row[0]) or 0.0 for row in card.rows()}
            densities[material] = values.pop() if len(values) == 1 else math.nan
    sections = dict.fromkeys(elements.tolist(), (math.nan, math.nan))
    for card in (each for each in cards if each.keyword in SECTIONS):
        density = densities.get(card.get("MATERIAL"), 0.0)
        is_uneven = card.get("NODALTHICKNESS") is not None or card.get("COMPOSITE") is not None
        thickness = math.nan if is_uneven else [*card.numbers(), 0.0][0] or 1.0
        sections |= dict.fromkeys(
            np.intersect1d(deck.elements_of(card), elements).tolist(), (density, thickness)
        )
    return sections
