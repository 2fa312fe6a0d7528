"""Jinja's grammar, made to read arithmetic as a case's formulas do."""

import re

from jinja2 import Environment, TemplateSyntaxError, nodes
from jinja2.parser import Parser

_SIGNS = {"sub": nodes.Neg, "add": nodes.Pos}
_LITERALS = frozenset({"true", "false", "none", "True", "False", "None", "self"})


class TwoReadingsError(TemplateSyntaxError):
    """An expression that Jinja and its author may well read differently."""


class FormulaParser(Parser):
    """-x**2 is -(x**2), and 2**3**2 is 2**(3**2). Jinja's own parser gives (-x)**2 and (2**3)**2."""

    def parse_pow(self) -> nodes.Expr:
        line, signs = self.stream.current.lineno, []
        while self.stream.current.type in _SIGNS:
            signs.append(_SIGNS[next(self.stream).type])
        node = self._raised(self.parse_unary(with_filter=False))
        for sign in reversed(signs):
            node = sign(node, lineno=line)
        return self._raised(self.parse_filter_expr(node))

    def _raised(self, base: nodes.Expr) -> nodes.Expr:
        if not self.stream.skip_if("pow"):
            return base
        return nodes.Pow(base, self.parse_pow(), lineno=base.lineno)


def refuse_lost_minus(environment: Environment, source: str) -> None:
    """To Jinja, the minus of {{-x}} only trims the blanks before it."""
    if not re.search(r"\{\{-\S", source):
        return
    inside: list[str] | None = None
    for line, kind, text in environment.lex(source):
        if kind == "variable_begin":
            inside = [] if text.endswith("-") else None
        elif kind == "variable_end" and inside:
            formula, inside = "".join(inside), None
            if re.match(r"[\w(]", formula) and not text.startswith("-"):
                raise TwoReadingsError(
                    f"this can be read two ways: write {{{{ -{formula.strip()} }}}} for a minus sign, "
                    f"or {{{{- {formula.strip()} }}}} to trim the blanks before it",
                    line,
                )
        elif inside is not None:
            inside.append(text)


def jinjas_own_words(environment: Environment, source: str, names: frozenset[str]) -> list[tuple[int, str]]:
    """Each use, with its line, of one of these names that Jinja takes for a constant of its own."""
    taken = names & _LITERALS
    tokens = environment.lex(source) if taken else ()
    return [(line, text) for line, kind, text in tokens if kind == "name" and text in taken]
