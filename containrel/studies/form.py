"""How far is the nearest failure, and which variables lead there?"""

from containrel.case import Case
from containrel.engines.result import form_result
from containrel.engines.select import engine_for
from containrel.errors import CaseError
from containrel.results.form import FormResult
from containrel.runs.context import Context
from containrel.studies.run import Study, run_study


def form(
    case: Case,
    *,
    context: Context | None = None,
    sorm: bool = False,
    local: bool = False,
    classic: bool = False,
) -> FormResult:
    """The reliability index, its design point and every other mode that matters.

    `local` makes one search in the fewest runs, and `classic` one by the textbook's HL-RF iteration.
    `sorm` adds the second-order probabilities.
    """
    if local and classic:
        raise CaseError("--local and --classic are two different searches; choose one")

    def analyse(study: Study) -> FormResult:
        problem = study.problem(case)
        engine = engine_for(problem, "classic" if classic else "local" if local else "auto")
        return form_result(problem, engine.search(problem, second_order=sorm))

    options = {"sorm": sorm, "local": local, "classic": classic}
    return run_study("form", case, options, context, FormResult, analyse)
