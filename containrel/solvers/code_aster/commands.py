"""Command files: Python, read for what they model and for the traps that end with exit status 0."""

import ast
import posixpath
import re
from collections.abc import Collection, Iterator, Mapping

from containrel.errors import CaseError
from containrel.solvers.code_aster.source import Edit, Source, called, keyword, word
from containrel.solvers.plain import is_outside, plain_text

NONLINEAR = ("STAT_NON_LINE", "DYNA_NON_LINE", "MECA_NON_LINE", "CALC_PRECONT")
_LINEAR = ("MECA_STATIQUE", "MACRO_ELAS_MULT")
_TESTS = ("TEST_RESU", "TEST_TABLE", "TEST_FONCTION")

_STRING_OR_COMMENT = re.compile(
    r"""("{3}.*?"{3}|'{3}.*?'{3}|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|\{#.*?#\})|#[^\n]*""", re.DOTALL
)
_CODING = re.compile(rb"\A((?:.*\n)?[ \t]*#.*?coding[:=][ \t]*)[-\w.]+")
_CHAINED_VIEW = re.compile(r"toSimpleFieldOn\w+\([^()]*\)\s*\.toNumpy\(")
STOPPED = "The nonlinear analysis was stopped by"
"""Printed by a staged file that goes on, so that no wording of the solver's own can hide the stop."""

_GO_ON = f"""
except Exception as _stop:  # containrel: go on, to print the steps that converged
    if not getattr(_stop, "id_message", "").startswith(("MECANONLINE9_", "FACTOR_1")):
        raise
    print("\\n{STOPPED}", _stop.id_message, flush=True)""".encode()


def without_comments(text: str) -> str:
    return _STRING_OR_COMMENT.sub(lambda match: match[1] or "", text)


def readable(data: bytes) -> bytes:
    """In UTF-8, whichever encoding the file was saved in and declares."""
    return _CODING.sub(rb"\1utf-8", plain_text(data), count=1)


def prepared(name: str, source: Source, staged: Collection[str], *, is_last: bool) -> bytes:
    """A command file that stays inside its run's folder, and prints what converged if it diverges."""
    return source.edited([*_redirected_files(name, source, staged), *(_survival(source) if is_last else [])])


def traps(sources: Mapping[str, Source]) -> Iterator[str]:
    """Warnings about a study's command files. Raises CaseError where the answer is sure to be wrong."""
    calls = [(name, call) for name, source in sources.items() for call in source.calls]
    used = {called(call) for _, call in calls}
    for name, call in calls:
        place = f"{name}, line {call.lineno}"
        if word(call, "SIGM_BPEL") == "OUI" and (linear := used.intersection(_LINEAR)):
            message = (
                f"{place}: {min(linear)} ignores SIGM_BPEL='OUI' without a word, so the cables carry no "
                "prestress in it; solve with STAT_NON_LINE or CALC_PRECONT, or apply the tension as forces"
            )
            if not used.intersection(NONLINEAR):
                raise CaseError(message)
            yield message
        criteria = keyword(call, "CONVERGENCE")
        if isinstance(criteria, ast.Call) and word(criteria, "ARRET") == "NON":
            yield f"{place}: with ARRET='NON', steps that did not converge are read as results; remove it"
    for name, source in list(sources.items())[:-1]:
        if tests := [call for call in source.calls if called(call) in _TESTS]:
            yield (
                f"{name}, line {tests[0].lineno}: once the inputs vary, {called(tests[0])} will not find its "
                "value, and run_aster will leave out the command files that follow; remove it"
            )
    for name, source in sources.items():
        if _CHAINED_VIEW.search(without_comments(source.text.decode())):
            yield (
                f"{name}: toNumpy() on a temporary field is a view of freed memory, and gives wrong numbers; "
                "keep the field in a variable first"
            )


def files_read(source: Source) -> list[str]:
    """The paths of the files that it reads by name."""
    return [found[1] for call in source.calls if (found := _named_file(call)) and found[2]]


def _redirected_files(name: str, source: Source, staged: Collection[str]) -> Iterator[Edit]:
    """A file outside the run's folder would be shared by parallel runs, and is the user's own."""
    for call in source.calls:
        if (found := _named_file(call)) is None or not is_outside(path := found[1].replace("\\", "/")):
            continue
        base = posixpath.basename(path)
        copy = next((each for each in staged if posixpath.basename(each) == base), None)
        if found[2] and not copy:
            raise CaseError(
                f"{name}, line {call.lineno}: {path} is read but not staged, so a change to it would not "
                f"be noticed; copy it beside the case and add {base} to model.files"
            )
        inside = repr(f"./{copy or base}")
        if called(call) == "INCLUDE":  # which looks for a relative path among the solver's own test data
            inside = f"__import__('os').path.abspath({inside})"
        yield *source.span(found[0]), inside.encode()


def _named_file(call: ast.Call) -> tuple[ast.expr, str, bool] | None:
    """The file that a call names in so many words: the node, the path, and whether it is read."""
    if called(call) == "open" and call.args:
        mode = ast.unparse(call.args[1]) if len(call.args) > 1 else word(call, "mode")
        node, is_read = call.args[0], not set(mode) & set("wax")
    else:
        node = keyword(call, "FICHIER") or keyword(call, "DONNEE") or call
        is_read = called(call) == "INCLUDE" or word(call, "ACCES") == "OLD"
    is_path = isinstance(node, ast.Constant) and not str(node.value).startswith(("/dev/", "/proc/"))
    return (node, str(ast.literal_eval(node)), is_read) if is_path else None


def _survival(source: Source) -> Iterator[Edit]:
    """Lets the commands after the last nonlinear analysis run on the steps that it reached."""
    analyses = [call for call in source.calls if called(call) in NONLINEAR]
    for statement in source.tree.body if analyses else ():
        if getattr(statement, "value", None) is analyses[-1]:
            first, last = statement.lineno, statement.end_lineno or 0
            sharing = [
                each for each in source.tree.body if each.lineno <= last and (each.end_lineno or 0) >= first
            ]
            if len(sharing) == 1:
                yield source.starts[first - 1], source.starts[first - 1], b"try:\n    "
                yield source.starts[last] - 1, source.starts[last] - 1, _GO_ON
