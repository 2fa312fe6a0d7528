"""A reliability index as text."""

from containrel.report.text.layout import number, table
from containrel.report.text.places import place
from containrel.results.form import FormResult, Mode

MOST_VARIABLES = 20
MOST_MODES = 10


def body(result: FormResult) -> list[str]:
    if result.beta is None:
        return ["No reliability index was found."]
    return [_summary(result), _variables(result), _modes(result)]


def _summary(result: FormResult) -> str:
    rows = [
        ("Reliability index β", number(result.beta, ".4f"), ""),
        ("Pf = Φ(−β)", number(result.pf, ".4e"), ""),
    ]
    if result.pf_system is not None:
        index = "" if result.beta_system is None else f"β = {result.beta_system:.3f}"
        rows.append(("Pf of the system, sampled", number(result.pf_system, ".2e"), index))
    if sorm := result.sorm:
        values = {"Breitung": sorm.breitung, "Hohenbichler": sorm.hohenbichler, "Tvedt": sorm.tvedt}
        rows += [
            (f"Pf by SORM, {name}", number(value, ".4e"), "does not apply" if value is None else "")
            for name, value in values.items()
        ]
    return table(rows, "<><")


def _variables(result: FormResult) -> str:
    """By importance."""
    shares, values = result.importance or {}, result.design_point or {}
    ranked = sorted(result.inputs, key=lambda each: -round(shares[each.name], 6))
    rows = [
        (
            each.name,
            number(each.mean),
            number(values[each.name]),
            each.unit,
            f"{100 * shares[each.name]:.1f} %",
        )
        for each in ranked[:MOST_VARIABLES]
    ]
    if rest := ranked[MOST_VARIABLES:]:
        rows.append(
            (f"{len(rest)} more", "", "", "", f"{100 * sum(shares[each.name] for each in rest):.1f} %")
        )
    return table(rows, "<>><>", ("Variable", "Mean", "Design point", "Unit", "Importance"))


def _modes(result: FormResult) -> str:
    if len(result.modes) < 2 and not any(each.location for each in result.modes):
        return ""
    named = any(each.name != "limit_state" for each in result.modes)
    rows = [
        (
            each.name if named else str(i),
            number(each.beta, ".4f"),
            number(each.pf, ".3e"),
            _leading(each),
            place(each.location),
        )
        for i, each in enumerate(result.modes[:MOST_MODES], 1)
    ]
    more = len(result.modes) - MOST_MODES
    listing = table(rows, "<>><<", ("Mode", "β", "Pf", "Led by", "Where"))
    return f"{listing}\nand {more} more, which --json lists" if more > 0 else listing


def _leading(mode: Mode) -> str:
    name = max(mode.importance, key=lambda each: round(mode.importance[each], 6))
    return f"{name} = {number(mode.design_point[name], '.4g')}"
