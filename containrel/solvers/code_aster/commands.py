"""Command files: Python, read for what they model and for the traps that end with exit status 0."""

import ast
import posixpath
import re
import warnings
from collections.abc import Collection, Iterator
from functools import lru_cache

from containrel.errors import CaseError
from containrel.solvers.plain import plain_text

NONLINEAR = ("STAT_NON_LINE", "DYNA_NON_LINE", "MECA_NON_LINE", "CALC_PRECONT")
_LINEAR = ("MECA_STATIQUE", "MACRO_ELAS_MULT")

_STRING_OR_COMMENT = re.compile(
    r"""("{3}.*?"{3}|'{3}.*?'{3}|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|\{#.*?#\})|#[^\n]*""", re.DOTALL
)
_CODING = re.compile(rb"\A((?:.*\n)?[ \t]*#.*?coding[:=][ \t]*)[-\w.]+")
_CHAINED_VIEW = re.compile(r"toSimpleFieldOn\w+\([^()]*\)\s*\.toNumpy\(")
_GO_ON = b"""
except Exception as _stop:  # containrel: go on, to print the steps that converged
    if type(_stop).__name__ not in ("ConvergenceError", "IntegrationError", "SolverError", "ContactError"):
        raise"""

Edit = tuple[int, int, bytes]


def without_comments(text: str) -> str:
    return _STRING_OR_COMMENT.sub(lambda match: match[1] or "", text)


def readable(data: bytes) -> bytes:
    """In UTF-8, whichever encoding the file was saved in and declares."""
    return _CODING.sub(rb"\1utf-8", plain_text(data), count=1)


def prepared(name: str, text: bytes, staged: Collection[str], *, is_last: bool) -> bytes:
    """A command file that stays inside its run's folder, and prints what converged if it diverges."""
    tree = _parse(text)
    starts = [0, *(match.end() for match in re.finditer(rb"\n", text))]
    edits = [*_redirected_files(name, tree, starts, staged), *(_survival(tree, starts) if is_last else [])]
    for start, end, new in sorted(edits, reverse=True):
        text = text[:start] + new + text[end:]
    return text


def traps(texts: dict[str, bytes]) -> Iterator[str]:
    """Warnings about a study's command files. Raises CaseError where the answer is sure to be wrong."""
    calls = [(name, call) for name, text in texts.items() for call in _calls(_parse(text))]
    used = {_called(call) for _, call in calls}
    for name, call in calls:
        place = f"{name}, line {call.lineno}"
        if _word(call, "SIGM_BPEL") == "OUI" and (linear := used.intersection(_LINEAR)):
            message = (
                f"{place}: {min(linear)} ignores SIGM_BPEL='OUI' without a word, so the cables carry no "
                "prestress in it; solve with STAT_NON_LINE or CALC_PRECONT, or apply the tension as forces"
            )
            if not used.intersection(NONLINEAR):
                raise CaseError(message)
            yield message
        if _word(call, "ARRET") == "NON" and any(
            str(each.arg).startswith(("RESI_", "ITER_")) for each in call.keywords
        ):
            yield f"{place}: with ARRET='NON', steps that did not converge are read as results; remove it"
    for name, text in texts.items():
        if _CHAINED_VIEW.search(without_comments(text.decode())):
            yield (
                f"{name}: toNumpy() on a temporary field is a view of freed memory, and gives wrong numbers; "
                "keep the field in a variable first"
            )


def words(text: bytes) -> frozenset[str]:
    """The names and the quoted words of a command file."""
    return frozenset(re.findall(r"\w+", without_comments(text.decode(errors="replace"))))


def results_of(command: str, text: bytes) -> list[str]:
    """The names that a command's results are given."""
    return re.findall(rf"(\w+)\s*=\s*{command}\s*\(", without_comments(text.decode(errors="replace")))


@lru_cache(maxsize=8)
def _parse(text: bytes) -> ast.Module:
    """Empty if our Python cannot parse it. The solver's may, or will say why not."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return ast.Module([], [])


@lru_cache(maxsize=8)
def _calls(tree: ast.AST) -> list[ast.Call]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.Call)]


def _called(node: ast.AST | None) -> str:
    return getattr(node.func, "id", "") if isinstance(node, ast.Call) else ""


def _literal(call: ast.Call, keyword: str) -> ast.Constant | None:
    value = next((each.value for each in call.keywords if each.arg == keyword), None)
    return value if isinstance(value, ast.Constant) else None


def _word(call: ast.Call, keyword: str) -> str:
    literal = _literal(call, keyword)
    return str(literal.value) if literal else ""


def _redirected_files(
    name: str, tree: ast.Module, starts: list[int], staged: Collection[str]
) -> Iterator[Edit]:
    """A file outside the run's folder would be shared by parallel runs, and is the user's own."""
    for call in _calls(tree):
        literal = _literal(call, "FICHIER") or _literal(call, "DONNEE")
        path = str(literal.value).replace("\\", "/") if literal else ""
        if not literal or not re.match(r"/|[A-Za-z]:/|\.\./", path):
            continue
        base = posixpath.basename(path)
        is_read = _called(call) == "INCLUDE" or _word(call, "ACCES") == "OLD"
        found = next((each for each in staged if posixpath.basename(each) == base), None)
        if is_read and not found:
            raise CaseError(
                f"{name}, line {literal.lineno}: {path} is read but not staged, so a change to it would not "
                f"be noticed; copy it beside the case and add {base} to model.files"
            )
        start = starts[literal.lineno - 1] + literal.col_offset
        end = starts[(literal.end_lineno or 0) - 1] + (literal.end_col_offset or 0)
        yield start, end, repr(f"./{found or base}").encode()


def _survival(tree: ast.Module, starts: list[int]) -> Iterator[Edit]:
    """Lets the commands after the last nonlinear analysis run on the steps that it reached."""
    last = max((call.lineno for call in _calls(tree) if _called(call) in NONLINEAR), default=0)
    for statement in tree.body:
        call, end = getattr(statement, "value", None), statement.end_lineno or 0
        sharing = [
            each for each in tree.body if each.lineno <= end and (each.end_lineno or 0) >= statement.lineno
        ]
        if (
            isinstance(call, ast.Call)
            and _called(call) in NONLINEAR
            and call.lineno == last
            and len(sharing) == 1
        ):
            yield starts[statement.lineno - 1], starts[statement.lineno - 1], b"try:\n    "
            yield starts[end] - 1, starts[end] - 1, _GO_ON
