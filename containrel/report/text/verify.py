"""Expected values beside actual ones."""

import json
from typing import Any

from containrel.report.text.layout import paragraph, table
from containrel.results.verify import Comparison, Trial, VerifyResult


def body(result: VerifyResult) -> list[str]:
    errors = f", {result.errors} not run for an error" if result.errors else ""
    counts = f"{result.checks - result.misses} of {result.checks} checks met{errors}"
    lines = [paragraph("Warning: ", each) for each in result.warnings]
    lines.append(f"{'PASSED' if result.passed else 'FAILED'}: {counts}")
    return [*map(_trial, result.trials), "\n".join(lines)]


def sentence(each: Comparison) -> str:
    expected = f"{shown(each.expected)} {each.tolerance}".strip()
    return f"{each.key}: expected {expected}, got {shown(each.actual)}" + (
        f" ({each.note})" if each.note else ""
    )


def shown(value: Any) -> str:
    return f"{value:.7g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _trial(trial: Trial) -> str:
    lines = [f"{trial.case}: {trial.run}" if trial.run else trial.case]
    lines += [f"Solver: {trial.solver}"] if trial.solver else []
    lines += [paragraph("Source: ", trial.source)] if trial.source else []
    rows = [
        (each.key, shown(each.expected), each.tolerance, shown(each.actual), "ok" if each.passed else "MISS")
        for each in trial.comparisons
    ]
    lines += [table(rows, "<><><", ("Key", "Expected", "Within", "Actual", "Verdict"))] if rows else []
    lines += [paragraph(f"{each.key}: ", each.note) for each in trial.comparisons if each.note]
    return "\n".join([*lines, "ERROR: not run"] if trial.error else lines)
