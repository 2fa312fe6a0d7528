"""A search for design points."""

from containrel.report.pages.parts import Content, Plot, Table, index, known, plot, probability, table
from containrel.report.pages.places import field_plots
from containrel.report.plots import form as plots
from containrel.report.plots.canvas import digits
from containrel.report.text.layout import number
from containrel.report.text.places import place
from containrel.results.form import FormResult

_MOST_MARKS = 8
_SAME_BETA = 0.01


def content(result: FormResult) -> Content:
    marks = [(str(rank), mode.location) for rank, mode in enumerate(result.modes[:_MOST_MARKS], 1)]
    key = "Rings mark the governing places, numbered as in the table of modes."
    return Content(
        _answer(result),
        known(
            ("Reliability index β", index(result.beta)),
            ("Probability Φ(−β)", probability(result.pf)),
            ("β of the system", index(result.beta_system)),
            ("Probability of the system", probability(result.pf_system)),
            ("Probability by SORM", probability(result.pf_sorm)),
        ),
        [
            *_variable_plots(result),
            *field_plots(result.fields, marks, "at the design point", key),
            plot(
                "convergence",
                "The course of the search: β, and the margin g at the point last tried.",
                plots.convergence(result.history) if result.history else None,
            ),
            _design_point(result),
            _modes(result),
            _sorm(result),
        ],
    )


def _answer(result: FormResult) -> str:
    if result.beta is None:
        return "No design point was found, so there is no reliability index."
    answer = (
        f"The reliability index is β = {index(result.beta)}, "
        f"which stands for a probability of failure of {probability(result.pf)}"
    )
    if result.beta_system is not None and abs(result.beta_system - result.beta) > _SAME_BETA:
        answer += f"; over all the ways to fail it is {probability(result.pf_system)}"
    return answer + "."


def _variable_plots(result: FormResult) -> list[Plot]:
    if not result.design_point or not result.importance:
        return []
    ranked = sorted(result.inputs, key=lambda each: -(result.importance or {}).get(each.name, 0))
    shown = ranked[: plots.MOST_BARS]
    which = f" The first {len(shown)} of {len(ranked)} variables are shown." if shown != ranked else ""
    return [
        Plot(
            "importance",
            f"Importance factors: each variable's share of the uncertainty in the margin.{which}",
            plots.importance(shown, result.importance),
        ),
        Plot(
            "design point",
            f"The design point, the likeliest values on the limit state, against the means.{which}",
            plots.design_point(shown, result.design_point),
        ),
    ]


def _design_point(result: FormResult) -> Table | None:
    point, shares = result.design_point or {}, result.importance or {}
    rows = [
        (
            each.name,
            digits(each.mean),
            digits(point[each.name]),
            each.unit,
            number(100 * shares[each.name], ".1f") if each.name in shares else "",
        )
        for each in result.inputs
        if each.name in point
    ]
    return table("Design point", ("Variable", ">Mean", ">Design point", "Unit", ">Importance, %"), rows)


def _modes(result: FormResult) -> Table | None:
    rows = [
        (
            str(rank),
            "" if mode.name == "limit_state" else mode.name,
            index(mode.beta),
            probability(mode.pf),
            place(mode.location),
        )
        for rank, mode in enumerate(result.modes, 1)
    ]
    return table("Modes of failure", (">No.", "Mode", ">β", ">Φ(−β)", "Where"), rows)


def _sorm(result: FormResult) -> Table | None:
    if result.sorm is None:
        return None
    formulas = {name.title(): getattr(result.sorm, name) for name in ("breitung", "hohenbichler", "tvedt")}
    rows = [(name, "does not apply" if pf is None else probability(pf)) for name, pf in formulas.items()]
    caption = "Second-order probabilities" + (f": {result.sorm.note}" if result.sorm.note else "")
    return table(caption, ("Formula", ">Probability"), rows)
