"""Monotone interpolation (PCHIP; Fritsch and Butland, 1984) and root finding for an expensive β(load)."""

import math
from collections.abc import Callable, Iterable

import numpy as np
from scipy.interpolate import PchipInterpolator

from containrel.arrays import Floats
from containrel.methods.curves.states import first_reaching

MAX_EXPANSION = 2.0  # of the load, or of the known range, in one step: the usual doubling for a bracket
MAX_LOAD_FACTOR = 100.0  # times the largest known load, about seven doublings: then the search gives up


class Curve:
    """A decreasing function of the load, evaluated on demand by `measure`.

    That gives ±∞ where only the sign is known, and NaN where nothing is. It is called only within `limits`,
    at most `tries` times for each load that is sought. `tolerance` is the relative error allowed in it.
    """

    def __init__(
        self,
        measure: Callable[[float], float],
        loads: Iterable[float],
        *,
        limits: tuple[float, float] = (-math.inf, math.inf),
        tolerance: float = 1e-5,
        tries: int = 60,
    ) -> None:
        self.measure, self.limits, self.tolerance, self.tries = measure, limits, tolerance, tries
        self.known = {load: measure(load) for load in loads}

    def __call__(self, loads: Floats, straight: bool = False) -> Floats:
        """The values by PCHIP, or linear if `straight`; extrapolated linearly beyond the known loads."""
        at, values = self._points(np.isfinite)
        if len(at) < 2:
            return np.full(len(loads), np.nan)
        axis = _straightest_axis(at, values)
        known, wanted = axis(at), axis(loads)
        inside = np.clip(wanted, known[0], known[-1])
        between = np.interp(inside, known, values) if straight else PchipInterpolator(known, values)(inside)
        slopes = np.diff(values) / np.diff(known)
        result = between + (wanted - inside) * np.where(wanted < inside, slopes[0], slopes[-1])
        for load, value in zip(*self._points(np.isinf), strict=True):
            result[loads <= load if value > 0 else loads >= load] = value
        return result

    def load_at(self, target: float) -> float | None:
        """The lowest load at which the curve falls through the target; None if none is found."""
        before, (lowest, highest) = math.inf, self.span
        reach = MAX_LOAD_FACTOR * max(abs(lowest), abs(highest)) or 1.0
        for _ in range(self.tries):
            low, high = self._bracket(target)
            if low is not None and high is not None:
                load, error = self._interpolate_root(low, high, target)
                if error <= self.tolerance * max(abs(load), 1e-3 * (high - low)):
                    return load
                load, before = (low + high) / 2 if high - low > 0.7 * before else load, high - low
            elif (beyond := self._expand_bracket(low is None, target)) is None or abs(beyond) > reach:
                return None
            else:
                load = beyond
            if not self.learn(load):
                return None
        low, high = self._bracket(target)  # the function's own error has stalled the search
        return self._interpolate_root(low, high, target)[0] if low is not None and high is not None else None

    def learn(self, load: float) -> bool:
        """Evaluates the function at a new load. False if that adds no information."""
        if load in self.known or not self.limits[0] <= load <= self.limits[1]:
            return False
        self.known[load] = self.measure(load)
        return not math.isnan(self.known[load])

    @property
    def span(self) -> tuple[float, float]:
        at = self._points(lambda values: ~np.isnan(values))[0]
        return (float(at[0]), float(at[-1])) if len(at) else (math.nan, math.nan)

    def _points(self, chosen: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        at, values = np.array(sorted(self.known.items())).T
        return at[chosen(values)], values[chosen(values)]

    def _bracket(self, target: float) -> tuple[float | None, float | None]:
        at, values = self._points(lambda values: ~np.isnan(values))
        past = np.flatnonzero(values <= target)
        first = past[0] if len(past) else len(at)
        return float(at[first - 1]) if first else None, float(at[first]) if len(past) else None

    def _interpolate_root(self, low: float, high: float, target: float) -> tuple[float, float]:
        """The interpolated load, and an estimate of its error."""
        if self.known[high] == target:
            return high, 0.0
        ends = np.array([low, high])
        smooth = (
            first_reaching(lambda loads: -self(loads), -target, ends) if self._finite(low, high) else None
        )
        if smooth is None:
            return (low + high) / 2, high - low
        nearest = min(smooth - low, high - smooth)
        if len(self._points(np.isfinite)[0]) < 4 or self.known[low] - self.known[high] > 2:
            return smooth, nearest
        straight = first_reaching(lambda loads: -self(loads, straight=True), -target, ends)
        return smooth, nearest if straight is None else min(
            nearest, max(abs(smooth - straight), nearest / 20)
        )

    def _finite(self, *loads: float) -> bool:
        return all(math.isfinite(self.known[load]) for load in loads)

    def _expand_bracket(self, downward: bool, target: float) -> float | None:
        """A load past the known ones, a little beyond where their trend meets the target."""
        low, high = self.span
        if math.isnan(low):
            return None
        end, width = low if downward else high, (high - low) or 0.1 * abs(low) or 1.0
        if low > 0:
            far = end / MAX_EXPANSION if downward else end * MAX_EXPANSION
        else:
            far = end + (-1 if downward else 1) * MAX_EXPANSION * width
        ends = np.sort([end, far])
        met = first_reaching(lambda loads: -self(loads), -target, ends) if self._finite(end) else None
        if met is None and self._finite(end) and len(self.known) == 1:
            met = end + (far - end) / 10
        return float(np.clip(far if met is None else met + 0.05 * (met - end), *self.limits))


def _straightest_axis(loads: Floats, values: Floats) -> Callable[[Floats], Floats]:
    """The load itself or its logarithm: the one along which the values are nearer a straight line."""

    def logarithm(x: Floats) -> Floats:
        return np.log(np.maximum(x, 1e-300))

    def nonlinearity(axis: Callable[[Floats], Floats]) -> float:
        slopes = np.diff(values) / np.diff(axis(loads))
        return float(np.ptp(slopes) / max(np.abs(slopes).mean(), 1e-300))

    return logarithm if loads[0] > 0 and nonlinearity(logarithm) <= nonlinearity(np.asarray) else np.asarray
