"""A case as it was understood."""

from containrel.report.text.layout import number, paragraph, table
from containrel.results.check import CheckedVariable, CheckResult

_MOST_FILES = 12


def body(result: CheckResult) -> list[str]:
    variables = [
        (name, _law(each), number(each.mean, ".6g"), number(each.std, ".6g"), each.unit, _reach(each))
        for name, each in result.variables.items()
    ]
    pairs = [(f"{one}, {other}", number(value)) for one, other, value in result.correlation]
    constants = [(name, number(value, ".6g")) for name, value in result.constants.items()]
    derived = [(name, each.formula, number(each.at_means, ".6g")) for name, each in result.derived.items()]
    tables = (
        (variables, "<<>><<", ("Variable", "Distribution", "Mean", "Std", "Unit", "Reaches")),
        (pairs, "<>", ("Pair", "Pearson correlation")),
        (constants, "<>", ("Constant", "Value")),
        (derived, "<<>", ("Derived", "Formula", "At the means")),
        (list(result.responses.items()), "<<", ("Response", "Read as")),
        (list(result.modes.items()), "<<", ("Mode", "Fails where this is <= 0")),
    )
    return [*(table(*each) for each in tables if each[0]), "\n".join(_lines(result))]


def _lines(result: CheckResult) -> list[str]:
    lines = [paragraph(f"{name.capitalize()}: ", text) for name, text in result.blocks.items()]
    if result.solver is None:
        return [*lines, "No solver: the limit state is a formula."]
    structure = f", on the built-in structure {result.structure}" if result.structure else ""
    names = list(result.staged)
    more = f" and {len(names) - _MOST_FILES} more" if len(names) > _MOST_FILES else ""
    lines += [
        f"Solver: {result.solver}{structure}",
        paragraph("Files: ", ", ".join(names[:_MOST_FILES]) + more),
    ]
    return [*lines, f"The deck at the means is in {result.rendered}."] if result.rendered else lines


def _law(variable: CheckedVariable) -> str:
    return variable.distribution + (" (epistemic)" if variable.epistemic else "")


def _reach(variable: CheckedVariable) -> str:
    reached = {"deck": variable.in_deck, "limit state": variable.in_limit_state}
    return ", ".join(name for name, yes in reached.items() if yes) or "nothing"
