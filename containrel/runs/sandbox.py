"""The Jinja that a user's template runs in: arithmetic, text and loops, in bounded time and space."""

import functools
import math
import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from typing import Any

from jinja2 import FunctionLoader, StrictUndefined, nodes
from jinja2.environment import TemplateModule
from jinja2.exceptions import SecurityError, TemplateRuntimeError
from jinja2.runtime import LoopContext, Macro, TemplateReference
from jinja2.sandbox import SandboxedEnvironment
from jinja2.utils import Namespace

from containrel.limits import RENDERED_CHARACTERS, TEMPLATE_SECONDS, TEMPLATE_STEPS
from containrel.runs.metering import NUMBERS, Metering, extent
from containrel.runs.numbers import printable
from containrel.runs.precedence import FormulaParser, refuse_lost_minus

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
_CHARACTERS_A_PIECE = 10
"""What a piece of split text weighs, at the least, for each of its characters."""
_ADVICE = "put what never changes, such as a mesh, in a file listed under model.files"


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
        self.restart()
        self.globals = {**FUNCTIONS, "range": _whole_range}
        self.filters = {name: self._bounded(name, self.filters[name]) for name in _FILTERS}
        accounts = (self._counted, self._text, self._joined, self._timed, self._weighed, self._copied)
        self.filters |= {each.__name__: each for each in accounts}
        self.tests = {name: self._bounded_test(test) for name, test in self.tests.items()}
        self.concat = self._joined  # type: ignore[method-assign]

    def restart(self) -> None:
        """Opens the accounts of a new rendering."""
        self._steps = 0
        self._began, self._next_look = time.thread_time(), time.monotonic() + TEMPLATE_SECONDS

    def _parse(self, source: str, name: str | None, filename: str | None) -> nodes.Template:
        refuse_lost_minus(self, source)
        return FormulaParser(self, source, name, filename).parse()

    def _generate(self, source: nodes.Template, *args: Any, **kwargs: Any) -> str:
        return super()._generate(Metering().visit(source).set_environment(self), *args, **kwargs)

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        if isinstance(obj, LoopContext | Namespace | TemplateModule):
            return not attr.startswith("_")
        return attr in _METHODS.get(type(obj), ())

    def unsafe_undefined(self, obj: Any, attribute: str) -> Any:
        raise SecurityError(f"`.{attribute}` is not allowed: a template cannot reach into Python")

    def wrap_str_format(self, value: Any) -> Callable[..., str] | None:
        formatter = super().wrap_str_format(value)
        if formatter is None:
            return None

        def bounded(*args: Any, **kwargs: Any) -> str:
            _check_growth("format", (value.__self__, *args, *kwargs.values()))
            return formatter(*args, **kwargs)

        return bounded

    def call(self, context: Any, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        if isinstance(function, Macro):
            self.charge(self._timed(_MACRO_STEPS))
        else:
            self._weighed([*args, *(each for name, each in kwargs.items() if not name.endswith("_vars"))])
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
            _check_growth("format", (left, *(right if isinstance(right, tuple) else [right])))
        return self._result(self.binop_table[operator](left, right))

    def call_unop(self, context: Any, operator: str, arg: Any) -> Any:
        return self._result(self.unop_table[operator](arg))

    def charge(self, steps: int) -> None:
        self._steps += steps
        if self._steps > TEMPLATE_STEPS:
            raise TemplateRuntimeError(f"the template takes more than {TEMPLATE_STEPS:,} steps; {_ADVICE}")

    def _timed(self, value: Any) -> Any:
        """Only the processor's time counts, so that a busy machine refuses nothing."""
        if time.monotonic() >= self._next_look:
            left = TEMPLATE_SECONDS - (time.thread_time() - self._began)
            if left <= 0:
                raise TemplateRuntimeError(f"the template takes more than {TEMPLATE_SECONDS} s; {_ADVICE}")
            self._next_look = time.monotonic() + left
        return value

    def _weighed(self, value: Any) -> Any:
        """A list that holds one part many times is cheap to make, and endless to compare or to print."""
        if isinstance(value, str):
            check_length(len(self._timed(value)))
        elif not isinstance(value, NUMBERS):
            items, characters = extent(self._timed(value))
            if items > TEMPLATE_STEPS:
                raise TemplateRuntimeError(f"a value has more than {TEMPLATE_STEPS:,} items; {_ADVICE}")
            check_length(characters)
        return value

    def _copied(self, value: Any) -> Any:
        self.charge(len(value) // _CHARACTERS_A_STEP)
        return value

    def _counted(self, items: Iterable[Any], characters_a_turn: int) -> Iterable[Any]:
        items = items if isinstance(items, Sized) else list(items)
        self.charge(len(items))
        check_length(len(items) * characters_a_turn)
        return items

    def _joined(self, pieces: Iterable[str]) -> str:
        """The text of a macro, a block or a chain of `~`, measured before it is made."""
        listed = list(pieces)
        check_length(length := sum(map(len, listed)))
        self.charge(length // (10 * _CHARACTERS_A_STEP))
        return "".join(listed)

    def _result(self, value: Any) -> Any:
        """Charges for the size of a computed value, and makes it print whole."""
        if isinstance(value, float):
            self.charge(1)
        else:
            self._charge_for(self._weighed(value))
        return printable(value)

    def _charge_for(self, value: Any) -> None:
        self.charge(1)
        if isinstance(value, StrictUndefined):
            str(value)  # raises, where a list would print it as a word
        elif isinstance(value, int):
            _check_bits(value.bit_length())
        elif isinstance(value, str):
            self.charge(len(value) // _CHARACTERS_A_STEP)
        elif isinstance(value, list | tuple | dict):
            for each in value.values() if isinstance(value, dict) else value:
                self._charge_for(each)
        elif isinstance(value, float | complex):
            printable(value)  # refuses what is not finite, in a mapping too

    def _printed(self, value: Any) -> Any:
        value = self._result(value)
        if value is None or callable(value) or isinstance(value, Iterator | Namespace | TemplateReference):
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
            if name not in ("length", "count", "first", "last"):
                self.charge(len(subject) if isinstance(subject, Sized) else 0)
                self._weighed([*args[skipped:], *kwargs.values()])
            _check_growth(name, (*args[skipped:], *kwargs.values()))
            return self._result(function(*args, **kwargs))

        return bounded

    def _bounded_test(self, test: Any) -> Callable[..., Any]:
        @functools.wraps(test)
        def bounded(*args: Any, **kwargs: Any) -> Any:
            self._weighed([*args, *kwargs.values()])
            return test(*args, **kwargs)

        return bounded


def _whole_range(*bounds: float) -> range:
    if any(bound != int(bound) for bound in bounds):
        raise TemplateRuntimeError("range needs whole numbers; round with `| round | int`")
    numbers = range(*map(int, bounds))
    if len(numbers) > TEMPLATE_STEPS:
        raise TemplateRuntimeError(f"a range has more than {TEMPLATE_STEPS:,} values; shorten it")
    return numbers


def check_length(characters: int) -> None:
    if characters > RENDERED_CHARACTERS:
        raise TemplateRuntimeError(f"the text grows past {RENDERED_CHARACTERS:,} characters; {_ADVICE}")


def _check_bits(bits: int) -> None:
    if bits > _LARGEST_INTEGER_BITS:
        raise OverflowError


def _check_widths(pattern: str) -> None:
    if _WIDE_FIELD.search(pattern):
        raise TemplateRuntimeError(f"a format's width must be written out, and be at most {_WIDEST}")


def _check_growth(name: str, args: tuple[Any, ...]) -> None:
    """Refuses, before it is built, text that would be vastly longer than what it is made from."""
    if name == "format":
        _check_widths(pattern := str(args[0]))
        fields = pattern.count("%") + pattern.count("{")
        check_length(fields * max([_WIDEST, *map(sum, map(extent, args[1:]))]))
    elif name == "split":
        check_length(len(args[0]) * _CHARACTERS_A_PIECE)
    elif name == "sum" and any(isinstance(each, list | tuple) for each in args[1:]):
        check_length(len(args[0]) * extent(args[0])[0] // 10)  # each list is copied for each that follows
    elif name in _PADDING and any(isinstance(each, int) and abs(each) > _WIDEST for each in args[1:]):
        raise TemplateRuntimeError(f"`{name}` takes a width of at most {_WIDEST}")
    elif name in ("join", "replace", "indent"):
        longest = sorted(len(each) for each in args if isinstance(each, Sized))[-2:]
        check_length(math.prod(longest))
