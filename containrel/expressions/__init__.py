"""Formulas: parsed against a whitelist, and evaluated on arrays of floats."""

from containrel.expressions.expression import Expression, constant, parse
from containrel.expressions.syntax import RESERVED, ExpressionError, is_name

__all__ = ["RESERVED", "Expression", "ExpressionError", "constant", "is_name", "parse"]
