"""A command file as Python syntax, to look into and to edit in place."""

import ast
import re
import warnings
from collections import Counter
from collections.abc import Iterable
from functools import cached_property

Edit = tuple[int, int, bytes]
"""The bytes from one offset to another, and what replaces them."""


class Source:
    """Has no statements if our Python cannot parse the file. The solver's may, or will say why not."""

    def __init__(self, text: bytes) -> None:
        self.text = text
        self.fault = ""
        """Why it could not be parsed."""
        try:
            with warnings.catch_warnings(action="ignore"):
                self.tree = ast.parse(text)
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            self.fault = f"line {error.lineno}: {error.msg}" if isinstance(error, SyntaxError) else str(error)
            self.tree = ast.Module([], [])
        calls = (node for node in ast.walk(self.tree) if isinstance(node, ast.Call))
        self.calls = sorted(calls, key=lambda call: (call.lineno, call.col_offset))
        self.starts = [0, *(match.end() for match in re.finditer(rb"\n", text))]
        """The offset of each line."""

    @cached_property
    def targets(self) -> dict[ast.expr, ast.expr]:
        """What each assigned value is assigned to."""
        return {each.value: each.targets[0] for each in ast.walk(self.tree) if isinstance(each, ast.Assign)}

    @cached_property
    def values(self) -> dict[str, ast.expr]:
        """The value of each name that is bound once."""
        names = (each for each in ast.walk(self.tree) if isinstance(each, ast.Name))
        bound = Counter(each.id for each in names if isinstance(each.ctx, ast.Store))
        pairs = ((getattr(target, "id", ""), value) for value, target in self.targets.items())
        return {name: value for name, value in pairs if bound[name] == 1}

    def resolved(self, node: ast.expr) -> ast.expr:
        """The value behind a name, if it has only one."""
        return self.values.get(getattr(node, "id", ""), node)

    def span(self, node: ast.expr) -> tuple[int, int]:
        start = self.starts[node.lineno - 1] + node.col_offset
        return start, self.starts[(node.end_lineno or 0) - 1] + (node.end_col_offset or 0)

    def edited(self, edits: Iterable[Edit]) -> bytes:
        """Insertions at one place keep their order."""
        text = self.text
        for start, end, new in sorted(edits, key=lambda edit: edit[:2])[::-1]:
            text = text[:start] + new + text[end:]
        return text


def signed_number(node: ast.expr) -> float | None:
    """A literal, which may have a minus sign."""
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        return (size := number(node.operand)) and -size
    return number(node)


def number(node: ast.expr) -> float | None:
    """The value of a number, or of a product or quotient of numbers such as 210e3 * 1e6."""
    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        return float(str(node.value))
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub) and number(node.operand) == 0:
        return 0.0
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult | ast.Div):
        left, right = number(node.left), number(node.right)
        if left is not None and right:
            return left * right if isinstance(node.op, ast.Mult) else left / right
    return None


def words(node: ast.expr | None) -> list[str]:
    """The quoted words of a value, which may be one or a list."""
    items = node.elts if isinstance(node, ast.Tuple | ast.List) else [node]
    return [each.value for each in items if isinstance(each, ast.Constant) and isinstance(each.value, str)]


def called(node: ast.AST | None) -> str:
    return getattr(node.func, "id", "") if isinstance(node, ast.Call) else ""


def keyword(call: ast.Call, name: str) -> ast.expr | None:
    return next((each.value for each in call.keywords if each.arg == name), None)


def word(call: ast.Call, name: str) -> str:
    """A keyword's value if it is written out; otherwise empty."""
    value = keyword(call, name)
    return str(value.value) if isinstance(value, ast.Constant) else ""
