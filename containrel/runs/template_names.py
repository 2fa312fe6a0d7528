"""Which of a template's names the solver will see: one that is printed only in a comment is not used."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

from jinja2 import nodes

from containrel.runs.sandbox import FUNCTIONS

_MARK = "placeholder{}x"
_MARKS = re.compile(_MARK.format(r"(\d+)"), re.IGNORECASE)
_BREAK = "\n0 "
"""Stands for a statement. A comment opened in one arm of an `if` must not hide the other arm."""


def seen_names(trees: Mapping[str, nodes.Template], without_comments: Callable[[str], str]) -> set[str]:
    """Errs on the side of use: a name that steers a loop or a condition always counts."""
    seen: set[str] = set()
    assigned: dict[str, set[str]] = defaultdict(set)
    for tree in trees.values():
        printed: list[nodes.Node] = []
        outline = "".join(_outline(tree, printed, seen, assigned))
        for number in _MARKS.findall(without_comments(outline)):
            seen |= _names(printed[int(number)]) if int(number) < len(printed) else set()
    while more := {name for each in seen for name in assigned[each]} - seen:
        seen |= more
    return seen


def _outline(
    node: nodes.Node, printed: list[nodes.Node], seen: set[str], assigned: dict[str, set[str]]
) -> Iterator[str]:
    """The template's text, with a numbered mark for each expression that it prints."""
    for child in node.iter_child_nodes():
        if isinstance(child, nodes.TemplateData):
            yield child.data
        elif isinstance(child, nodes.Output):
            yield from _outline(child, printed, seen, assigned)
        elif isinstance(node, nodes.Output) and _is_arithmetic(child):
            yield _MARK.format(len(printed))
            printed.append(child)
        elif isinstance(child, nodes.Assign) and _is_plain(child):
            assigned[child.target.name] |= _names(child.node)  # type: ignore[attr-defined]
        elif isinstance(child, nodes.Stmt):
            yield _BREAK
            yield from _outline(child, printed, seen, assigned)
            yield _BREAK
        else:
            seen |= _names(child)
            yield _BREAK


def _is_plain(assignment: nodes.Assign) -> bool:
    return isinstance(assignment.target, nodes.Name) and _is_arithmetic(assignment.node)


def _is_arithmetic(node: nodes.Node) -> bool:
    """Whether it stays on its line and changes nothing, which a macro or a method may not."""
    parts = [node, *node.find_all((nodes.Call, nodes.Const))]
    calls = [each.node for each in parts if isinstance(each, nodes.Call)]
    return not any(isinstance(each, nodes.Const) and "\n" in str(each.value) for each in parts) and all(
        getattr(each, "name", None) in FUNCTIONS or getattr(each, "attr", None) == "format" for each in calls
    )


def _names(node: nodes.Node) -> set[str]:
    parts = [node, *node.find_all(nodes.Name)]
    return {each.name for each in parts if isinstance(each, nodes.Name) and each.ctx == "load"}
