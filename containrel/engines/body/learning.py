"""The runs of `sample`: where the fit is least sure, and then at random, to test its own error bars."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator

from containrel.arrays import Floats
from containrel.engines.body.population import Population
from containrel.engines.body.spread import Spread
from containrel.engines.emulation.base import Quantity, Run
from containrel.engines.emulation.select import Emulation

TOLERANCE = 0.02  # the standard error that a fit may leave, over the quantity's deviation
BATCH, FEWEST_TESTS = 4, 8
MOST_TESTS = {False: (16, 3), True: (24, 38)}  # on fields and on a black box: so many, and more by variable
MOST_OF_ALL = 400
APART = 1.0  # standard deviations, within which one run of a batch does the work of another


def learn(
    emulation: Emulation,
    quantities: Sequence[Quantity],
    population: Population,
    levels: Sequence[float],
    rng: Generator,
) -> None:
    """Runs until every quantity is within tolerance, and still is after a batch that was drawn at random."""
    quantities = [each for each in quantities if each.responses]
    earlier, is_tested = max(emulation.emulator.spent, 0), False
    while quantities and (emulator := emulation.emulator).is_fitted:
        base, each = MOST_TESTS[emulator.is_local]
        variables = int(emulator.variants.problem.paid.sum()) + len(quantities[0].conditions.ats[0])
        left = earlier + min(base + each * variables, MOST_OF_ALL) - emulator.spent
        if left <= 0 and emulator.tests >= FEWEST_TESTS:
            return
        sketch = emulator.sketch()
        spreads = [Spread(emulator, sketch, quantity, population, levels) for quantity in quantities]
        will_do = all((each.misfits <= TOLERANCE * each.scale).all() for each in spreads)
        if will_do and is_tested and emulator.tests >= FEWEST_TESTS:
            return
        count = min(max(BATCH, emulator.spent // 8), max(left, FEWEST_TESTS - emulator.tests))
        is_tested = will_do or left <= count
        emulation.run(_chosen(spreads, count, rng if is_tested else None), as_test=is_tested)


def in_batches(runs: Sequence[Run]) -> Iterator[Sequence[Run]]:
    """Of growing size, so that the fit which predicts each has learnt from the last."""
    start = 0
    while start < len(runs):
        yield runs[start : (start := start + max(BATCH, start // 2))]


def _chosen(spreads: Sequence[Spread], count: int, rng: Generator | None) -> Iterator[Run]:
    """Each is from the group whose error is greatest: its least sure point or, with `rng`, any of them."""
    groups = [(each, k) for each in spreads for k in range(len(each.groups))]
    needs = np.array([each.misfits[k] / each.scale for each, k in groups]) + 1e-9
    needs *= [1.0 + (not k) for _, k in groups]  # the body holds most of what is asked
    made: list[Floats] = []
    for _ in range(count):
        (spread, k), needs[needs.argmax()] = groups[needs.argmax()], needs.max() * 0.7
        u = spread.population.u[spread.groups[k]]
        worth = rng.random(len(u)) if rng else spread.errors[k] + 1e-300
        for other in made:
            worth = worth * -np.expm1(-(((u - other) / APART) ** 2).sum(axis=1))
        made.append(u[worth.argmax()])
        yield Run(spread.quantity.conditions.ats[0], made[-1], purpose=spread.quantity)
