"""What a template's work is measured by: the size of a value, and checkpoints in its compiled code."""

from collections.abc import ItemsView, KeysView, ValuesView
from typing import Any

from jinja2 import nodes
from jinja2.utils import Namespace
from jinja2.visitor import NodeTransformer

_COLLECTIONS = (list, tuple, dict, Namespace, ItemsView, KeysView, ValuesView)
NUMBERS = (int, float)


def extent(value: Any, known: dict[int, tuple[int, int]] | None = None) -> tuple[int, int]:
    """The items and the characters in a value, were it written out. A part held twice is visited once."""
    if isinstance(value, str):
        return 0, len(value)
    if isinstance(value, NUMBERS) or not isinstance(value, _COLLECTIONS):
        return 0, 0
    known = {} if known is None else known
    if id(value) not in known:
        parts = _parts(value)
        flat = all(issubclass(kind, NUMBERS) for kind in set(map(type, parts)))
        inner = [] if flat else [extent(each, known) for each in parts]
        known[id(value)] = len(parts) + sum(each[0] for each in inner), sum(each[1] for each in inner)
    return known[id(value)]


def _parts(value: Any) -> list[Any] | tuple[Any, ...]:
    if type(value) in (list, tuple):
        return value
    if isinstance(value, Namespace):
        value = value._Namespace__attrs
    if isinstance(value, dict | ItemsView):
        pairs = value.items() if isinstance(value, dict) else value
        return [each for pair in pairs for each in pair]
    return list(value)


class Metering(NodeTransformer):
    """Passes through the sandbox's accounts all that Jinja would otherwise hand straight to Python."""

    def visit_Template(self, node: nodes.Template) -> nodes.Node:
        self.generic_visit(node)
        node.body.insert(0, _checkpoint(node))
        return node

    def visit_For(self, node: nodes.For) -> nodes.Node:
        self.generic_visit(node)
        printed = [each for output in node.body if isinstance(output, nodes.Output) for each in output.nodes]
        text = (
            0
            if node.test
            else sum(len(each.data) for each in printed if isinstance(each, nodes.TemplateData))
        )
        node.iter = _through("_counted", node.iter, nodes.Const(text))
        node.test = node.test and _through("_timed", node.test)
        node.body.insert(0, _checkpoint(node))
        return node

    def visit_Concat(self, node: nodes.Concat) -> nodes.Node:
        self.generic_visit(node)
        parts = nodes.List([_through("_text", each) for each in node.nodes], lineno=node.lineno)
        return _through("_joined", parts)

    def visit_Compare(self, node: nodes.Compare) -> nodes.Node:
        self.generic_visit(node)
        node.expr = _through("_weighed", node.expr)
        for operand in node.ops:
            if operand.op not in ("in", "notin"):  # a search is as deep only as what is sought
                operand.expr = _through("_weighed", operand.expr)
        return node

    def visit_Getitem(self, node: nodes.Getitem) -> nodes.Node:
        self.generic_visit(node)
        if isinstance(node.arg, nodes.Slice):
            return _through("_copied", node)
        node.arg = _through("_weighed", node.arg)
        return node

    def visit_Pair(self, node: nodes.Pair) -> nodes.Node:
        self.generic_visit(node)
        node.key = _through("_weighed", node.key)
        return node


def _through(name: str, node: nodes.Node, *arguments: nodes.Expr) -> nodes.Filter:
    return nodes.Filter(node, name, list(arguments), [], None, None, lineno=node.lineno)


def _checkpoint(node: nodes.Node) -> nodes.ExprStmt:
    return nodes.ExprStmt(_through("_timed", nodes.Const(None, lineno=node.lineno)), lineno=node.lineno)
