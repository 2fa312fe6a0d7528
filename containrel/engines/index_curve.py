"""The reliability of one case at any load. Every load shares the runs of the others."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from containrel.arrays import Floats
from containrel.engines.ramp.engine import Capacities
from containrel.engines.select import Searcher, fits_capacities
from containrel.errors import CaseError
from containrel.methods.form.design_point import unit
from containrel.methods.form.multistart import local_search
from containrel.model import Model
from containrel.model.problem import least
from containrel.model.ramp import Ramps, has_ramp
from containrel.results.form import FormResult, Mode

NO_POINT = "found no point with g = 0"
"""How a search begins its warning when the margin keeps one sign."""
FREE_STEP, COSTLY_STEP = 1e-4, 0.05
ALIKE_BETA, ALIKE_COSINE = 3.5, 0.95
BETWEEN = "One search was made, since wide ones at a lower and a higher load each found this mode alone."

Margins = Callable[[Floats], dict[str, Floats]]


class Levels:
    """`capacities` holds the fits of a ramp case; any other is searched at each load."""

    def __init__(self, model: Model) -> None:
        assert model.case.load is not None
        self.model, self.load = model, model.case.load
        self._models = {level: model.at(**{self.load.name: level}) for level in self.load.levels}
        self.capacities = Capacities(model, self.load.levels) if fits_capacities(model) else None
        self.ramps = (
            self.capacities.ramps if self.capacities else Ramps(model) if has_ramp(model.case) else None
        )
        self.limits = (self.ramps.start, self.ramps.top) if self.ramps else (-math.inf, math.inf)
        self.searcher = Searcher(model)
        self._follower = Searcher(model, local=True)
        self.results: dict[float, FormResult] = {}

    @property
    def costly(self) -> bool:
        """Whether a new load can cost runs."""
        return self.model.costly and self.capacities is None

    def at(self, load: float) -> Model:
        if load not in self._models:
            self._models[load] = self.model.at(**{self.load.name: load})
        return self._models[load]

    def form(self, load: float) -> FormResult:
        if load not in self.results:
            self.results[load] = self.capacities.form(load) if self.capacities else self._search(load)
        return self.results[load]

    def survey(self) -> None:
        """On a black box, searches widely at the end levels, and between them until neighbours agree."""
        loads = self.load.levels
        gaps = [(0, len(loads) - 1)] if self.costly and self.searcher.adaptive is None else []
        while gaps:
            low, high = gaps.pop()
            if not _alike(self.form(loads[low]), self.form(loads[high])) and high - low > 1:
                gaps += [((low + high) // 2, high), (low, (low + high) // 2)]

    def _search(self, load: float) -> FormResult:
        """One search from the last point will do between two wide ones that found the same single mode."""
        wide = [each for each, result in self.results.items() if result.method == "global"]
        below, above = [each for each in wide if each < load], [each for each in wide if each > load]
        if self.costly and below and above and _alike(self.results[max(below)], self.results[min(above)]):
            found = self._follower.form(self.at(load))
            if _alike(found, self.results[max(below)]):
                return replace(found, checks=(*found.checks[:1], BETWEEN))
        return self.searcher.form(self.at(load))

    def index(self, load: float) -> float:
        """The system's β: infinite where failure is impossible or certain, and NaN where it is unknown."""
        return self._if_possible(load, lambda: self._index(self.form(load), load, None))

    def alone(self, load: float, mode: str) -> float:
        """The same, for a case that has only this mode."""
        model = copy.copy(self.at(load))
        model.case = replace(model.case, modes={mode: model.case.modes[mode]})
        return self._index(self.searcher.form(model), load, mode)

    def mode_probabilities(self, load: float) -> dict[str, float | None]:
        """First-order, at each mode's nearest design point; None for a mode that has none."""
        found = {
            each.name: each.pf for each in sorted(self.form(load).modes, key=lambda each: -abs(each.beta))
        }
        return {
            name: found[name] if name in found else self._unlisted(load, name)
            for name in self.model.case.modes
        }

    def central_margin(self, load: float) -> float:
        """g at the means."""

        def margin() -> float:
            model = self.at(load)
            return float(
                least(self._margins(load)(model.transform.to_standard(model.means[None])).values())[0]
            )

        return self._if_possible(load, margin)

    def mean_value_index(self, load: float) -> float | None:
        """The least, over the modes, of the margin at the means over its first-order standard deviation."""
        model = self.at(load)
        step = FREE_STEP if self._free else COSTLY_STEP
        std = np.array([each.std for each in model.transform.marginals])
        x = np.vstack([model.means, model.means + step * np.diag(std)[model.used]])
        correlation = model.transform.pearson[np.ix_(model.used, model.used)]
        indices = []
        for g in self._margins(load)(model.transform.to_standard(x)).values():
            with np.errstate(all="ignore"):
                slopes = (g[1:] - g[0]) / step
                indices.append(g[0] / np.sqrt(slopes @ correlation @ slopes) if np.isfinite(g[0]) else g[0])
        return float(np.min(indices)) if np.isfinite(np.min(indices)) else None

    @property
    def _free(self) -> bool:
        return not self.costly or self.searcher.adaptive is not None

    def _margins(self, load: float) -> Margins:
        """On a fit where there is one."""
        if capacities := self.capacities:
            return lambda u: {name: capacity - load for name, capacity in capacities(u).items()}
        if ramps := self.ramps:
            return lambda u: {name: capacity - load for name, capacity in ramps.loads(u).items()}
        adaptive = self.searcher.adaptive
        return adaptive.fitted(self.at(load)).margins if adaptive else self.at(load).evaluate

    def _unlisted(self, load: float, name: str) -> float | None:
        """A search of the fit leaves out the modes that are far behind the first."""
        if self.searcher.adaptive is None:
            return None
        fitted = self.searcher.adaptive.fitted(self.at(load))
        point = local_search(lambda u: fitted.g(u, name), np.zeros(self.model.dim), leave_saddles=False)
        return float(ndtr(-point.beta)) if point else None

    def _index(self, result: FormResult, load: float, mode: str | None) -> float:
        if result.beta is not None:
            system = result.beta_system
            return system if system is not None and math.isfinite(system) else result.beta
        if not any(warning.startswith(NO_POINT) for warning in result.warnings):
            return math.nan
        margins = self._margins(load)(np.zeros((1, self.model.dim)))
        return math.inf if (margins[mode] if mode else least(margins.values()))[0] > 0 else -math.inf

    def _if_possible(self, load: float, compute: Callable[[], float]) -> float:
        """A load that the user did not ask for may be one that the case cannot take."""
        try:
            return compute()
        except CaseError:
            if load in self.load.levels:
                raise
            return math.nan


def _alike(a: FormResult, b: FormResult) -> bool:
    """Whether both have one design point, and it is the same mode's, not far along."""
    if len(a.modes) != 1 or len(b.modes) != 1:
        return False
    first, second = a.modes[0], b.modes[0]
    cosine = np.abs(direction(first)) @ np.abs(direction(second))
    flipped = (
        min(abs(first.beta), abs(second.beta)) > 0.1 and direction(first) @ direction(second) < ALIKE_COSINE
    )
    near = abs(first.beta - second.beta) < ALIKE_BETA and cosine > ALIKE_COSINE and not flipped
    return first.name == second.name and bool(near)


def direction(mode: Mode) -> Floats:
    """The unit vector toward failure. At the origin only the sizes of its components are known."""
    if abs(mode.beta) > 1e-6:
        return math.copysign(1, mode.beta) * unit(np.array(mode.u))
    return np.sqrt(list(mode.importance.values()))
