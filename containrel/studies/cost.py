"""The notice given before a long series of solver runs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from containrel.methods.sampling.estimate import Estimate
from containrel.runs.runner import Runner

LONG_SERIES = 100
CHEAPER = "--method active, which takes tens of runs"


@dataclass(frozen=True)
class Cost:
    runner: Runner
    most_runs: int
    target_cov: float

    def of_crude(self, estimates: Iterable[Estimate]) -> Iterator[Estimate]:
        """Says it at the start, when the first runs have been timed, and when a few failures tell pf."""
        cheaper, rule = f"{CHEAPER}, or --method importance", f"{self.target_cov**-2:,.0f} / pf"
        self._say_at_most(rule, cheaper)
        told = False
        for batch, estimate in enumerate(estimates):
            if not told and estimate.cov < 0.5:
                told = True
                needed = min(estimate.samples * (estimate.cov / self.target_cov) ** 2, self.most_runs)
                self._say(needed - estimate.samples, "about {} more solver runs", cheaper)
            elif not batch and estimate.samples < self.most_runs:
                self._say_at_most(rule, cheaper)
            yield estimate

    def of_importance(self, beta: float) -> None:
        needed = (2 + 1.2 * beta) / self.target_cov**2
        self._say(min(needed, self.most_runs), "about {} solver runs", CHEAPER)

    def of_subset(self) -> None:
        rule = f"{25 / self.target_cov**2:,.0f} for each factor of ten in 1 / pf"
        self._say_at_most(rule, f"{CHEAPER}, or --method importance")

    def _say_at_most(self, rule: str, cheaper: str) -> None:
        self._say(self.most_runs, f"up to {{}} solver runs (it needs about {rule})", cheaper)

    def _say(self, runs: float, amount: str, cheaper: str) -> None:
        if runs >= LONG_SERIES:
            each = self.runner.seconds_per_run
            time = f", or {_duration(runs * each)} of solver time" if each else ""
            self.runner.say(f"Expected cost: {amount.format(f'{runs:,.0f}')}{time}. Cheaper: {cheaper}.")


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("hours", 3_600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} seconds"
