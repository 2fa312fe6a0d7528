"""A sampled probability as text."""

from containrel.report.text.layout import number, table
from containrel.results.mc import McResult


def body(result: McResult) -> list[str]:
    if result.pf is None or result.interval is None:
        return ["No probability was estimated."]
    low, high = result.interval
    spec = ".4e" if result.pf < 0.99 else ".8f"
    pf = (
        f"< {high:.2e}"
        if result.pf == 0
        else f"> {low:.6f}"
        if result.beta is None
        else number(result.pf, spec)
    )
    rows = [
        ("Pf", pf),
        ("95 % interval", f"{number(low, spec)} to {number(high, spec)}"),
        ("Coefficient of variation", number(result.cov, ".3g")),
        ("β = −Φ⁻¹(Pf)", number(result.beta, ".4f")),
        ("Samples", f"{result.samples:,} ({result.method})"),
    ]
    return [table(rows, "<<")]
