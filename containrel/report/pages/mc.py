"""A sampled probability."""

from containrel.report.pages.parts import Content, index, known, plot, probability
from containrel.report.plots.mc import settling
from containrel.report.text.layout import number
from containrel.results.mc import McResult


def content(result: McResult) -> Content:
    counted = "Evaluations of the model" if result.method == "active" else "Samples"
    return Content(
        _answer(result),
        known(
            ("Probability of failure", probability(result.pf)),
            ("Coefficient of variation", number(result.cov, ".2g")),
            ("β = −Φ⁻¹(pf)", index(result.beta)),
            ("Method", result.method),
            ("Samples", f"{result.samples:,}" if result.samples else ""),
            ("With an undefined margin", f"{result.undefined:,}" if result.undefined else ""),
        ),
        [
            plot(
                "estimate",
                "The estimate and its 95 % interval as the sampling went on.",
                settling(result.history, counted) if result.history else None,
            )
        ],
    )


def _answer(result: McResult) -> str:
    if result.pf is None or result.interval is None:
        return "The sampling gave no estimate."
    low, high = map(probability, result.interval)
    if result.pf == 0:
        return f"No sample failed: with 95 % confidence the probability of failure is below {high}."
    return (
        f"The probability of failure is {probability(result.pf)}, with a 95 % interval from {low} to {high}."
    )
