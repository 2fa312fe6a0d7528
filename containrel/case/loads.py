"""The blocks `load` and `states`."""

import math
from collections.abc import Sequence
from itertools import pairwise

from containrel.case import schema
from containrel.case.case import LoadSpec, Ramp, States
from containrel.case.responses import margin
from containrel.case.scope import Scope
from containrel.errors import choices
from containrel.expressions import parse
from containrel.limits import GRID_POINTS

_ROUNDING = 1e-9


def read_load(scope: Scope, file: schema.CaseFile) -> LoadSpec | None:
    block = file.load
    if block is None:
        return None
    if block.name not in file.constants:
        hint = choices(block.name, file.constants)
        raise scope.error("load.name", f"{block.name!r} is not declared under constants; {hint}")
    if isinstance(block.levels, schema.Steps):
        levels = _steps(scope, block.levels)
    else:
        levels = tuple(sorted(set(scope.numbers("load.levels", block.levels))))
    if block.ramp and (file.model is None or file.model.vectorized):
        raise scope.error("load.ramp", "only a solver's run has a ramp; add `model`, or remove `ramp`")
    return LoadSpec(
        name=block.name,
        levels=levels,
        design=scope.maybe("load.design", block.design),
        ramp=_ramp(scope, block.ramp, levels) if block.ramp else None,
    )


def _steps(scope: Scope, block: schema.Steps) -> tuple[float, ...]:
    start = scope.number("load.levels.from", block.start)
    stop = scope.number("load.levels.to", block.to)
    step = scope.number("load.levels.step", block.step)
    if step <= 0 or stop < start:
        raise scope.error("load.levels", "the range is empty; put `from` below `to`, with a positive step")
    count = (stop - start) / step
    if count >= GRID_POINTS:
        raise scope.error("load.levels", f"more than the limit of {GRID_POINTS} levels; take a longer step")
    return (*(float(f"{start + i * step:.12g}") for i in range(math.ceil(count - _ROUNDING))), stop)


def _ramp(scope: Scope, block: schema.Ramp, levels: tuple[float, ...]) -> Ramp:
    time, value = scope.numbers("load.ramp.time", block.time), scope.numbers("load.ramp.value", block.value)
    if len(time) != len(value):
        raise scope.error(
            "load.ramp", f"{len(time)} times but {len(value)} values; give a value for each time"
        )
    _check_rising(scope, "load.ramp.time", time)
    if value[0] >= value[-1] or any(later < earlier for earlier, later in pairwise(value)):
        raise scope.error("load.ramp.value", "the load must rise, and never fall; give only the rising part")
    slack = _ROUNDING * (value[-1] - value[0])
    if outside := [level for level in levels if not value[0] - slack <= level <= value[-1] + slack]:
        raise scope.error(
            "load.levels",
            f"the ramp goes from {value[0]:g} to {value[-1]:g} and does not pass {outside[0]:g}; "
            "extend the ramp, here and in the deck, or drop the level",
        )
    return Ramp(time, value)


def read_states(scope: Scope, file: schema.CaseFile) -> States | None:
    block = file.states
    if block is None:
        return None
    known = [name for name in scope.blocks if name not in scope.fixed]
    if block.response not in known:
        message = f"{block.response!r} is neither a response nor random; {choices(block.response, known)}"
        raise scope.error("states.response", message)
    if len(set(block.names)) < len(block.names):
        raise scope.error("states.names", "a name is repeated; give each state its own")
    thresholds = scope.numbers("states.thresholds", block.thresholds)
    if len(thresholds) != len(block.names) - 1:
        raise scope.error(
            "states.thresholds",
            f"{len(block.names)} states have {len(block.names) - 1} thresholds, not {len(thresholds)}; "
            "give one between each state and the next",
        )
    _check_rising(scope, "states.thresholds", thresholds)
    modes = {
        name: margin(scope, "states.thresholds", parse(f"{at!r} - {block.response}"))
        for name, at in zip(block.names[1:], thresholds, strict=True)
    }
    return States(response=block.response, names=tuple(block.names), thresholds=thresholds, modes=modes)


def _check_rising(scope: Scope, key: str, values: Sequence[float]) -> None:
    for earlier, later in pairwise(values):
        if later <= earlier:
            raise scope.error(key, f"{later:g} follows {earlier:g}; each must be above the one before")
