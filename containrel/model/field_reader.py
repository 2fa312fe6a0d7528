"""A field response's sample at one instant of a run: at its points, along its cuts, or for its integral."""

from dataclasses import replace
from typing import Any

import numpy as np

from containrel.arrays import Bools, Floats, Ints
from containrel.case.case import FieldResponse
from containrel.fields.cuts import Cuts
from containrel.fields.errors import SelectionError
from containrel.fields.measures import INVARIANTS, about, adapt, coordinates, measure
from containrel.fields.mesh import Cells
from containrel.fields.quadrature import Quadrature, at_points, gauss_weights
from containrel.fields.sections import LINEAR, Profiles, linear_weights
from containrel.fields.select import Nodes, element_set, select, selected_nodes
from containrel.fields.solids import nodes_of, solids
from containrel.fields.solution import Field, Instant, Solution
from containrel.model.domains import Domains, solids_among
from containrel.model.gauge import SIZE, XYZ, Gauge
from containrel.model.samples import Sample


class FieldReader:
    """With `whole`, the rows that fail `where` are kept too. `warnings` gathers what is to be said."""

    def __init__(
        self,
        spec: FieldResponse,
        nodes: Nodes,
        solution: Solution,
        time: float | Instant | None,
        domains: Domains,
        whole: bool,
    ) -> None:
        self.spec, self.nodes, self.solution, self.mesh = spec, nodes, solution, solution.mesh
        self.time, self.domains, self.whole = time, domains, whole
        self.warnings: dict[str, None] = {}
        self.gauge = Gauge(
            formula=spec.formula, given=spec.given, axis=spec.axis, axisymmetric=solution.axisymmetric
        )

    def sample(self) -> Sample:
        spec = self.spec
        if spec.is_integral:
            return self._over_cells(spec.elements) if spec.elements else self._over_faces()
        if spec.section:
            nodes = np.setdiff1d(self._selected, self._middle_nodes())
            watched = self._meets_where(self._xyz(nodes))
            return self._along_cuts(nodes if self.whole else nodes[watched])
        field = self._field(nodes=self.nodes, elements=spec.elements, mode=spec.mode)
        watched = self._meets_where(field.xyz)
        kept = np.ones_like(watched) if self.whole else watched
        rows = field.values[kept], field.ids[kept], field.xyz[kept], watched[kept]
        return Sample(*rows, field.at_nodes, self.mesh, self.gauge)

    def _field(self, **selection: Any) -> Field:
        """With its values in the axes that the measure needs. It sets the gauge's measure."""
        spec = self.spec

        def watched(field: Field) -> Bools:
            return np.ones(len(field.ids), bool) if spec.section else self._holds(field.xyz)

        field = select(
            self.solution, spec.field, source=spec.source, time=self.time, watched=watched, **selection
        )
        name, warnings = adapt(spec.measure, spec.field, field, spec.axis)
        name, values = about(spec.axis, name, field, self.solution.axes)
        self.warnings |= dict.fromkeys(warnings)
        is_linear = name not in (*INVARIANTS, "magnitude")
        if is_linear and (spec.section or spec.is_integral):  # then it can come first, and saves components
            name, values = "value", measure(name, values, field.xyz)[:, None]
        self.gauge = replace(self.gauge, measure=None if spec.mode else name)
        return replace(field, values=values)

    @property
    def _selected(self) -> Ints:
        return selected_nodes(self.mesh, self.nodes)

    def _xyz(self, nodes: Ints) -> Floats:
        return self.mesh.xyz[self.mesh.rows(nodes)]

    def _middle_nodes(self) -> Ints:
        """Those in the middle of a face or a cell, which cuts pass over."""
        kinds = ("triangle7", "quad9", "wedge18", "hexahedron27")
        lagrange = nodes_of(each for each in self.mesh.cells if each.kind in kinds)
        if not len(lagrange):
            return lagrange
        return np.setdiff1d(lagrange, nodes_of(solids(self.mesh, self.solution.plane)))

    def _holds(self, xyz: Floats) -> Bools:
        if self.spec.where is None:
            return np.ones(len(xyz), dtype=bool)
        names = coordinates(xyz, self.gauge.axisymmetric, self.spec.axis)
        return np.broadcast_to(np.nan_to_num(self.spec.where(names)) != 0, len(xyz))

    def _meets_where(self, xyz: Floats) -> Bools:
        if not (meets := self._holds(xyz)).any() and len(xyz):
            low, high = (", ".join(f"{c:.6g}" for c in end) for end in (xyz.min(0), xyz.max(0)))
            raise SelectionError(
                "where",
                f"no point meets this condition; the {len(xyz)} points span (x, y, z) from ({low}) "
                f"to ({high}), and theta is in radians",
            )
        return meets

    def _at_nodes(self, nodes: Ints, members: Ints | None = None) -> Sample:
        field = self._field(nodes=nodes, members=members)
        xyz = self._xyz(nodes)
        return Sample(_means(field, nodes), nodes, xyz, self._holds(xyz), True, self.mesh, self.gauge)

    def _along_cuts(self, starts: Ints) -> Sample:
        spec = self.spec
        through = element_set(self.mesh, spec.through, "through") if spec.through else None
        cuts = self.domains.cuts(self.solution, starts, self._selected, through)
        self.warnings |= dict.fromkeys(cuts.warnings)
        stations, xyz = cuts.stations(self._own_values(cuts)), self._xyz(starts)
        gauge, lengths = self.gauge, cuts.lengths
        if spec.section in LINEAR:
            values = np.einsum("psk,pskc->pc", linear_weights(spec.section, cuts.depths, lengths), stations)
            lengths = lengths.sum(axis=1, keepdims=True)
        else:
            values, gauge = stations.reshape(len(starts), -1), replace(gauge, section=spec.section)
        sizes = np.column_stack([np.ones(len(starts)), lengths])
        sample = Sample(values, starts, xyz, self._holds(xyz), True, self.mesh, gauge, sizes=sizes)
        return replace(sample, profiles=Profiles(cuts.depths, cuts.lengths, stations))

    def _own_values(self, cuts: Cuts) -> Floats:
        """At each node of each cell that is crossed. Where materials meet, each cell takes its own."""
        nodes, elements = np.unique(cuts.nodes), np.unique(cuts.elements)
        field = self._field(nodes=nodes, members=elements)
        values = _means(field, nodes)[np.searchsorted(nodes, cuts.nodes)]
        is_shared = np.isin(cuts.nodes, field.ids[1:][np.diff(field.ids) == 0])
        if is_shared.any():  # materials are given to sets, so cells that are in the same sets have the same
            elements = np.unique(cuts.elements[is_shared])
            sets = [np.isin(elements, each) for each in (elements, *self.mesh.element_sets.values())]
            groups = np.unique(sets, axis=1, return_inverse=True)[1]
            for members in (elements[groups == each] for each in range(groups.max() + 1)):
                own = is_shared & np.isin(cuts.elements, members)
                nodes = np.unique(cuts.nodes[own])
                field = self._field(nodes=nodes, members=members)
                values[own] = _means(field, nodes)[np.searchsorted(nodes, cuts.nodes[own])]
        return values

    def _over_faces(self) -> Sample:
        rule = self.domains.over_faces(
            self.solution,
            self._selected,
            axisymmetric=self.gauge.axisymmetric,
            positive=bool(self.spec.formula),
        )
        return self._integrated(
            rule, self._along_cuts(rule.nodes) if self.spec.section else self._at_nodes(rule.nodes)
        )

    def _over_cells(self, name: str) -> Sample:
        """At the integration points if the solver wrote them, unless a condition must cut the cells."""
        members, spec = element_set(self.mesh, name), self.spec
        cells = solids_among(self.solution, members, name)
        held = {each.at_nodes for each in self.solution.records if each.kind == spec.field}
        is_cut = spec.where or (spec.formula and spec.formula.thresholds())
        if held == {False} or (False in held and not is_cut):
            try:
                return self._at_integration_points(cells)
            except SelectionError:
                if True not in held:
                    raise
        rule = self.domains.over_cells(
            self.solution, cells, axisymmetric=self.gauge.axisymmetric, positive=bool(spec.formula)
        )
        return self._integrated(rule, self._at_nodes(rule.nodes, members))

    def _at_integration_points(self, blocks: list[Cells]) -> Sample:
        field = self._field(elements=self.spec.elements)
        weights = gauss_weights(self.mesh, blocks, field.ids, field.xyz, self.gauge.axisymmetric)
        sample = Sample(
            field.values, field.ids, field.xyz, self._holds(field.xyz), False, self.mesh, self.gauge
        )
        return self._integrated(at_points(field.ids, weights), sample)

    def _integrated(self, rule: Quadrature, sample: Sample) -> Sample:
        """The sample at all the rule's points, of which its own rows are the first."""
        geometry = rule.at_points(sample.geometry)
        geometry[:, SIZE] = rule.tributary
        watched = self._meets_where(geometry[:, XYZ])
        if self.spec.where:
            rule = sample.gauge.within(rule, self.spec.where, geometry)
            if not rule.sizes.sum() > 0:
                raise SelectionError("where", "the points that meet it have no area or volume; widen it")
        return replace(
            sample,
            values=rule.at_points(sample.values),
            ids=np.pad(sample.ids, (0, len(geometry) - len(sample.ids))),
            xyz=geometry[:, XYZ],
            watched=watched,
            sizes=geometry[:, SIZE:],
            gauge=replace(sample.gauge, quadrature=rule),
        )


def _means(field: Field, nodes: Ints) -> Floats:
    """One row for each of these nodes, all of which the field has."""
    first = np.searchsorted(field.ids, nodes)
    return np.add.reduceat(field.values, first) / np.diff(first, append=len(field.ids))[:, None]
