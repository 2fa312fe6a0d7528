"""Every design point of a black box that a careful number of runs can find.

After a first search, the solver is run on a sphere beyond β. A run there that fails unlike the known modes
starts another search. Then a surrogate of all the runs is asked for further modes, and for the places
inside the sphere of radius β where its sign is least sure, and the solver is run at those.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from containrel.arrays import Floats
from containrel.methods.black_box.limit_state import BlackBox
from containrel.methods.black_box.probes import clip_probes, probe_directions, probe_radius
from containrel.methods.black_box.proposals import TRIED, least_certain, predicted_modes
from containrel.methods.black_box.response_surface_form import NEAR, LocalSolution, response_surface_form
from containrel.methods.black_box.saddle_check import MOST_VARIABLES, check_saddle
from containrel.methods.form.design_point import SAME_DIRECTION, length, unit
from containrel.methods.form.normalised import SignNormalised
from containrel.methods.surrogates.gp_limit_state import GpLimitState

BLIND_RADII = (4.0, 6.0, 9.0)
"""Of the probes, while no design point is known."""
INSIDE = 0.006
"""A run on the far side that is this much nearer than β disproves it."""
MATTERS = 1.5
"""A further mode is worth runs up to this far beyond the nearest."""
SAME_PLACE = 1.5
FACING = 0.3
"""A known mode can account for a run only within this cosine."""
ROUNDS_OF_DOUBT = 5
FITTED_VARIABLES = 24
"""In more, a surrogate of so few runs knows no more than the gradients did."""
MOST_SEARCHES = 14
RUNS_A_VARIABLE = 120
"""No search starts once about this many runs have been spent for each variable."""
MOST_RAYS = 24
PATIENCE = 3
"""How many searches from one batch of runs may lead to nothing new."""


@dataclass(frozen=True)
class ModeSearch:
    found: list[LocalSolution]
    """Nearest first."""
    radius: float
    probes: int
    searches: int
    learning_runs: int
    loose_end: str
    """Why the nearest point found may not be the nearest; empty if there is no such sign."""


def search_modes(box: BlackBox, found: Sequence[LocalSolution], rng: np.random.Generator) -> ModeSearch:
    """`found` holds what first searches gave, if anything."""
    return _ModeSearcher(box, found, rng).run()


class _ModeSearcher:
    def __init__(self, box: BlackBox, found: Sequence[LocalSolution], rng: np.random.Generator) -> None:
        self.box, self.rng = box, rng
        self.h = SignNormalised(box.g, box.dim)
        self.found = sorted(found, key=_distance)
        self.probes = np.zeros((0, box.dim))
        self.tried: list[Floats] = []
        self.examined: list[Floats] = []
        self.lost: list[Floats] = []
        """The far-side points from which a search reached nothing."""
        self.radius = 0.0
        self.last_run = len(box.runs) + RUNS_A_VARIABLE * (len(box.runs.span) + 2)
        self.searches = self.fruitless = self.learning_runs = 0

    @property
    def beta(self) -> float:
        return _distance(self.found[0]) if self.found else np.inf

    @property
    def may_search(self) -> bool:
        return self.searches < MOST_SEARCHES and len(self.box.runs) < self.last_run

    def run(self) -> ModeSearch:
        if self.beta < BLIND_RADII[0] + MATTERS:
            self._settle()
        for radius in BLIND_RADII:
            if self.beta > radius + MATTERS and not self.lost:
                self._probe(radius)
        if self.found and self.radius < (radius := probe_radius(self.beta, len(self.box.runs.span))):
            self._probe(radius)
        for _ in range(ROUNDS_OF_DOUBT if len(self.box.runs.span) <= FITTED_VARIABLES else 0):
            self._settle()
            if not self._consult_surrogate():
                break
        self._settle()
        return ModeSearch(
            self.found, self.radius, len(self.probes), self.searches, self.learning_runs, self._loose_end()
        )

    def _loose_end(self) -> str:
        if (far := self.box.nearest_far()[0]) < self.beta - INSIDE:
            return f"g changes sign within {far:.3f} of the origin, but no search converged there"
        if (lost := min(map(length, self.lost), default=np.inf)) < self.beta + 0.5:
            return f"g also changes sign {lost:.2f} from the origin, where no search converged"
        if not self.may_search:
            return f"{self.searches} searches did not exhaust the places where g changes sign"
        return ""

    def _probe(self, radius: float) -> None:
        runs = self.box.runs
        probes = radius * probe_directions(runs)
        if self.found:
            u = self.found[0].point.u
            probes += u - u @ runs.span.T @ runs.span
        probes = clip_probes(runs, probes, min(self.beta + 0.5, radius) if self.found else 0.0)
        self.radius, self.probes = max(self.radius, radius), np.vstack([self.probes, probes])
        self._follow(probes)

    def _follow(self, points: Floats) -> None:
        """Searches from those of these runs that are on the far side for no known reason."""
        values = self.h(points)
        points, values = points[values <= 0], values[values <= 0]
        crossings = self._crossings(points, values)
        order = [i for i in np.argsort(crossings) if not self._explained(points[i], crossings[i])][:MOST_RAYS]
        patience = self.fruitless + (PATIENCE if len(self.box.runs.span) <= MOST_VARIABLES else 1)
        if self.found and order:
            self.h(unit(points[order]) * self.beta)
        for i in order:
            self._disprove()
            if self.may_search and self.fruitless < patience and not self._explained(points[i], crossings[i]):
                self._search(self._drawn_in(points[i]))
        self._disprove()

    def _crossings(self, points: Floats, values: Floats) -> Floats:
        """Where each ray would cross the surface if h were linear along it."""
        origin = abs(self.h.at_origin)
        with np.errstate(invalid="ignore"):
            return np.linalg.norm(points, axis=1) * np.nan_to_num(origin / (origin - values), nan=0.5)

    def _explained(self, u: Floats, crossing: float) -> bool:
        if any(unit(u) @ unit(each) > TRIED for each in self.tried):
            return True
        facing = [each for each in self.found if unit(u) @ unit(each.point.u) > FACING]
        foretold = np.array([self.h.orient(each.g(u[None]))[0] for each in facing])
        foretold = foretold[foretold <= 0.05 * abs(self.h.at_origin)]
        return bool((self._crossings(np.tile(u, (len(foretold), 1)), foretold) < 1.08 * crossing).any())

    def _drawn_in(self, u: Floats) -> Floats:
        """A point of the ray that is still on the far side, and within about a standard deviation of it."""
        low, high = 0.0, length(u)
        if self.beta < high:
            low, high = (low, self.beta) if self.h.at(unit(u) * self.beta) <= 0 else (self.beta, high)
        while high - low > 1.0:
            middle = (low + high) / 2
            low, high = (low, middle) if self.h.at(unit(u) * middle) <= 0 else (middle, high)
        return u if high == length(u) else unit(u) * high

    def _search(self, start: Floats) -> None:
        self.searches += 1
        self.tried.append(start)
        found = response_surface_form(self.box, start, self.found)
        beside = any(length(start - each.point.u) < SAME_PLACE for each in self.found)
        if found is None and self.h.at(start) <= 0 and not beside:
            self.lost.append(start)
        if found is None or any(found is each for each in self.found):
            self.fruitless += 1
            return
        twins = [each for each in self.found if each.point.alpha @ found.point.alpha > SAME_DIRECTION]
        others = [each for each in self.found if all(each is not twin for twin in twins)]
        self.found = sorted([*others, min([*twins, found], key=_distance)], key=_distance)
        self.lost = [each for each in self.lost if length(each - found.point.u) > SAME_PLACE]

    def _disprove(self) -> None:
        """Searches from any run on the far side that is nearer than the nearest design point."""
        while self.found and self.may_search and len(self.lost) < PATIENCE:
            distance, nearest = self.box.nearest_far()
            if distance > self.beta - INSIDE or any(np.array_equal(nearest, each) for each in self.tried):
                return
            self._search(nearest)

    def _settle(self) -> None:
        """Looks round each design point that matters, and leaves it if it is a saddle."""
        self._disprove()
        while pending := [
            i
            for i, each in enumerate(self.found)
            if _distance(each) < self.beta + 1
            and all(length(each.point.u - u) > NEAR / 2 for u in self.examined)
        ]:
            better, restart = check_saddle(self.box, self.found[pending[0]])
            self.found[pending[0]] = better
            self.examined.append(better.point.u)
            if restart is not None and self.may_search:
                self.found.pop(pending[0])
                self._search(restart)
                if self.beta > _distance(better):
                    self.found = sorted([*self.found, better], key=_distance)
            self.found.sort(key=_distance)
            self._disprove()

    def _consult_surrogate(self) -> bool:
        """Runs the solver where the surrogate sees another mode or is unsure. False if it does neither."""
        surrogate = GpLimitState(self.box)
        seen = [*self.tried, *(each.point.u for each in self.found)]
        modes = predicted_modes(surrogate, self.h, min(self.beta + MATTERS, BLIND_RADII[-1]), seen, self.rng)
        if self.found:
            unsure = least_certain(surrogate, self.h, self.beta - 2 * INSIDE, self.found[0].point.u, self.rng)
        else:
            unsure = clip_probes(
                self.box.runs, least_certain(surrogate, self.h, self.radius, None, self.rng), 0.0
            )
        points, before = np.vstack([modes, unsure]), len(self.box.runs)
        self.box.runs(points)
        made = len(self.box.runs) - before
        self.learning_runs += made
        for place in modes[self.h(modes) <= 0]:
            if self.may_search and self.fruitless < 2 * PATIENCE:
                self._search(place)
        self._follow(points)
        return made > 0


def _distance(found: LocalSolution) -> float:
    return abs(found.point.beta)
