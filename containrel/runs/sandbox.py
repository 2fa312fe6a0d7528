"""The Jinja that a user's template runs in: arithmetic, text and loops, in bounded time and space."""

import functools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from typing import Any

from jinja2 import FunctionLoader, StrictUndefined, nodes
from jinja2.environment import TemplateModule
from jinja2.exceptions import SecurityError, TemplateRuntimeError
from jinja2.runtime import LoopContext, Macro
from jinja2.sandbox import SandboxedEnvironment
from jinja2.utils import Namespace
from jinja2.visitor import NodeTransformer

from containrel.limits import RENDERED_CHARACTERS, TEMPLATE_STEPS
from containrel.runs.numbers import printable

FUNCTIONS: Mapping[str, Any] = {
    **{name: getattr(math, name) for name in ("pi", "sqrt", "exp", "log", "log10", "sin", "cos", "tan")},
    **{"atan2": math.atan2, "abs": abs, "min": min, "max": max, "namespace": Namespace, "dict": dict},
}
_FILTERS = (
    *("abs", "float", "int", "round", "sum", "min", "max", "default", "d", "first", "last", "length"),
    *("count", "list", "map", "select", "reject", "reverse", "sort", "unique", "batch", "items", "dictsort"),
    *("format", "join", "string", "lower", "upper", "trim", "replace", "center", "indent", "tojson", "safe"),
)
_METHODS: Mapping[type, tuple[str, ...]] = {
    str: ("format", "join", "lower", "upper", "strip", "split", "replace", "ljust", "rjust", "zfill"),
    dict: ("items", "keys", "values", "get"),
    list: ("append", "index"),
}
_PADDING = ("center", "indent", "batch", "round", "tojson", "ljust", "rjust", "zfill")
_WIDEST = 999
_WIDE_FIELD = re.compile(r"%(\(\w*\))?[-+ #\d.]{0,20}?(\*|\d{4})|\{[^{}:]{0,80}:[^{}]{0,20}?(\{|\d{4})")
_LARGEST_INTEGER_BITS = 1024
_MACRO_STEPS = 10
_CHARACTERS_A_STEP = 100


class Sandbox(SandboxedEnvironment):
    """`sources` are all that `include` and `import` can see."""

    intercepted_binops = frozenset(SandboxedEnvironment.default_binop_table)
    intercepted_unops = frozenset(SandboxedEnvironment.default_unop_table)

    def __init__(self, sources: Mapping[str, str]) -> None:
        super().__init__(
            loader=FunctionLoader(lambda name: (sources[name], name, None) if name in sources else None),
            undefined=StrictUndefined,
            keep_trailing_newline=True,
            finalize=self._printed,
            optimized=False,
        )
        self.steps = 0
        self.globals = {**FUNCTIONS, "range": _whole_range}
        self.filters = {name: self._bounded(name, self.filters[name]) for name in _FILTERS}
        self.filters |= {"_counted": self._counted, "_text": self._text}

    def _parse(self, source: str, name: str | None, filename: str | None) -> nodes.Template:
        tree = _Metering().visit(super()._parse(source, name, filename))
        tree.set_environment(self)
        return tree

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        if isinstance(obj, LoopContext | Namespace | TemplateModule):
            return not attr.startswith("_")
        return attr in _METHODS.get(type(obj), ())

    def unsafe_undefined(self, obj: Any, attribute: str) -> Any:
        raise SecurityError(f"`.{attribute}` is not allowed: a template cannot reach into Python")

    def wrap_str_format(self, value: Any) -> Callable[..., str] | None:
        formatter = super().wrap_str_format(value)
        if formatter:
            _check_widths(value.__self__)
        return formatter

    def call(self, context: Any, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        self.charge(_MACRO_STEPS if isinstance(function, Macro) else 0)
        if isinstance(text := getattr(function, "__self__", None), str):
            _check_growth(function.__name__, (text, *args))
        return self._result(super().call(context, function, *args, **kwargs))

    def call_binop(self, context: Any, operator: str, left: Any, right: Any) -> Any:
        if operator == "**" and isinstance(left, int) and isinstance(right, int):
            _check_bits((abs(left).bit_length() - 1) * right)
        elif operator == "*" and (isinstance(left, Sized) or isinstance(right, Sized)):
            items, times = (left, right) if isinstance(left, Sized) else (right, left)
            self.charge(len(items) * max(times, 0) // (_CHARACTERS_A_STEP if isinstance(items, str) else 1))
        elif operator == "%" and isinstance(left, str):
            _check_widths(left)
        return self._result(self.binop_table[operator](left, right))

    def call_unop(self, context: Any, operator: str, arg: Any) -> Any:
        return self._result(self.unop_table[operator](arg))

    def charge(self, steps: int) -> None:
        self.steps += steps
        if self.steps > TEMPLATE_STEPS:
            raise TemplateRuntimeError(
                f"the template takes more than {TEMPLATE_STEPS:,} steps; "
                "put what never changes, such as a mesh, in a file listed under model.files"
            )

    def _counted(self, items: Iterable[Any]) -> Iterable[Any]:
        items = items if isinstance(items, Sized) else list(items)
        self.charge(len(items))
        return items

    def _result(self, value: Any) -> Any:
        """Charges for the size of a computed value, and makes it print whole."""
        self.charge(1)
        if isinstance(value, StrictUndefined):
            str(value)  # raises, where a list would print it as a word
        elif isinstance(value, int):
            _check_bits(value.bit_length())
        elif isinstance(value, str):
            self.charge(len(value) // _CHARACTERS_A_STEP)
            check_length(len(value))
        elif isinstance(value, list | tuple | dict):
            for each in value.values() if isinstance(value, dict) else value:
                self._result(each)
        return printable(value)

    def _printed(self, value: Any) -> Any:
        value = self._result(value)
        if value is None or callable(value):
            raise TemplateRuntimeError("this prints neither a number nor text; is a name misspelt?")
        return value

    def _text(self, value: Any) -> str:
        return str(self._printed(value))

    def _bounded(self, name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        skipped = int(hasattr(function, "jinja_pass_arg"))

        @functools.wraps(function)
        def bounded(*args: Any, **kwargs: Any) -> Any:
            args = tuple(list(each) if isinstance(each, Iterator) else each for each in args)
            subject = args[skipped]
            if isinstance(subject, StrictUndefined):  # `default` must not hide a misspelt name
                str(subject)
            if isinstance(subject, Sized) and name not in ("length", "count", "first", "last"):
                self.charge(len(subject))
            _check_growth(name, (*args[skipped:], *kwargs.values()))
            return self._result(function(*args, **kwargs))

        return bounded


class _Metering(NodeTransformer):
    """Passes what a loop runs over, and what `~` joins, through the sandbox's accounts."""

    def visit_For(self, node: nodes.For) -> nodes.Node:
        self.generic_visit(node)
        node.iter = _through("_counted", node.iter)
        return node

    def visit_Concat(self, node: nodes.Concat) -> nodes.Node:
        self.generic_visit(node)
        node.nodes = [_through("_text", each) for each in node.nodes]
        return node


def _through(name: str, node: nodes.Node) -> nodes.Filter:
    return nodes.Filter(node, name, [], [], None, None, lineno=node.lineno)


def _whole_range(*bounds: float) -> range:
    if any(bound != int(bound) for bound in bounds):
        raise TemplateRuntimeError("range needs whole numbers; round with `| round | int`")
    numbers = range(*map(int, bounds))
    if len(numbers) > TEMPLATE_STEPS:
        raise TemplateRuntimeError(f"a range has more than {TEMPLATE_STEPS:,} values; shorten it")
    return numbers


def check_length(characters: int) -> None:
    if characters > RENDERED_CHARACTERS:
        raise TemplateRuntimeError(
            f"the text grows past {RENDERED_CHARACTERS:,} characters; "
            "put what never changes, such as a mesh, in a file listed under model.files"
        )


def _check_bits(bits: int) -> None:
    if bits > _LARGEST_INTEGER_BITS:
        raise OverflowError


def _check_widths(pattern: str) -> None:
    if _WIDE_FIELD.search(pattern):
        raise TemplateRuntimeError(f"a format's width must be written out, and be at most {_WIDEST}")


def _check_growth(name: str, args: tuple[Any, ...]) -> None:
    """Refuses, before it is built, text that would be vastly longer than what it is made from."""
    if name == "format":
        _check_widths(str(args[0]))
    elif name in _PADDING and any(isinstance(each, int) and abs(each) > _WIDEST for each in args[1:]):
        raise TemplateRuntimeError(f"`{name}` takes a width of at most {_WIDEST}")
    elif name in ("join", "replace", "indent"):
        longest = sorted(len(each) for each in args if isinstance(each, Sized))[-2:]
        check_length(math.prod(longest))
