"""A command file as Python syntax, to look into and to edit in place."""

import ast
import re
import warnings
from collections.abc import Iterable

Edit = tuple[int, int, bytes]
"""The bytes from one offset to another, and what replaces them."""


class Source:
    """Has no statements if our Python cannot parse the file. The solver's may, or will say why not."""

    def __init__(self, text: bytes) -> None:
        self.text = text
        try:
            with warnings.catch_warnings(action="ignore"):
                self.tree = ast.parse(text)
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            self.tree = ast.Module([], [])
        calls = (node for node in ast.walk(self.tree) if isinstance(node, ast.Call))
        self.calls = sorted(calls, key=lambda call: (call.lineno, call.col_offset))
        self.starts = [0, *(match.end() for match in re.finditer(rb"\n", text))]
        """The offset of each line."""

    def span(self, node: ast.expr) -> tuple[int, int]:
        start = self.starts[node.lineno - 1] + node.col_offset
        return start, self.starts[(node.end_lineno or 0) - 1] + (node.end_col_offset or 0)

    def edited(self, edits: Iterable[Edit]) -> bytes:
        text = self.text
        for start, end, new in sorted(edits, reverse=True):
            text = text[:start] + new + text[end:]
        return text


def called(node: ast.AST | None) -> str:
    return getattr(node.func, "id", "") if isinstance(node, ast.Call) else ""


def keyword(call: ast.Call, name: str) -> ast.expr | None:
    return next((each.value for each in call.keywords if each.arg == name), None)


def word(call: ast.Call, name: str) -> str:
    """A keyword's value if it is written out; otherwise empty."""
    value = keyword(call, name)
    return str(value.value) if isinstance(value, ast.Constant) else ""
