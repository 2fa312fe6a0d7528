"""Formulas on a million points, against OpenTURNS's symbolic functions; and the time to load a case."""

import time

import numpy as np
import openturns as ot

from containrel import load_case
from containrel.expressions import parse

POINTS = 1_000_000
FORMULAS = {
    "difference": "x0 - x1",
    "fourth power": "2.5 + 0.00463*(x0 + x1 - 20)^4 - 0.2357*(x0 - x1)",
    "four branches": "min(3 + 0.1*(x0 - x1)^2 - (x0 + x1)/sqrt(2), 3 + 0.1*(x0 - x1)^2 + (x0 + x1)/sqrt(2), "
    "7/sqrt(2) + (x0 - x1), 7/sqrt(2) - (x0 - x1))",
    "transcendental": "2 + sin(2.5*x0) - exp(-x1^2/10)",
    "20 squares": " + ".join(f"x{i}^2" for i in range(20)),
}


def seconds(function, *arguments):
    """The least processor time of three calls."""
    times = []
    for _ in range(3):
        start = time.process_time()
        function(*arguments)
        times.append(time.process_time() - start)
    return min(times)


def main():
    print(f"{'formula':<16}{'ours, ms':>10}{'OpenTURNS, ms':>15}{'times faster':>14}")
    for label, text in FORMULAS.items():
        ours = parse(text)
        names = sorted(ours.names)
        columns = np.random.default_rng(0).standard_normal((len(names), POINTS))
        values = dict(zip(names, columns, strict=True))
        peer, sample = ot.SymbolicFunction(names, [text]), ot.Sample(np.ascontiguousarray(columns.T))
        np.testing.assert_allclose(ours(values)[:100], np.ravel(peer(sample[:100])), atol=1e-9)
        our_time, peer_time = seconds(ours, values), seconds(peer, sample)
        print(f"{label:<16}{1e3 * our_time:>10.1f}{1e3 * peer_time:>15.1f}{peer_time / our_time:>14.1f}")
    print(f"\nLoading the hatch case: {1e3 * seconds(load_case, 'hatch'):.1f} ms")


if __name__ == "__main__":
    main()
