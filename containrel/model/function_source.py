"""Finds the Python function that a case names. Its arguments are read without importing it."""

import ast
import importlib.util
import inspect
import sys
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

from containrel.case import Case
from containrel.case.live import Live
from containrel.errors import choices
from containrel.model.decks.files import named_file, read

_KEY = "model.function"


class FunctionSource:
    def __init__(self, case: Case, written: str) -> None:
        self._case, self._written = case, written
        self._file, _, self.name = written.rpartition(":")

    @property
    def files(self) -> tuple[Path, ...]:
        return () if isinstance(self._written, Live) else (named_file(self._case, _KEY, self._file).path,)

    def arguments(self) -> list[str]:
        """The case's names that it takes: all of them, if it has `**`."""
        case = self._case
        known = [*case.variables, *case.constants, *case.derived]
        parameters = (self._signature() if isinstance(self._written, Live) else self._parsed()).values()
        for each in parameters:
            needed = each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
            if each.kind is each.POSITIONAL_ONLY and (needed or each.name in known):
                raise case.error(_KEY, f"{self.name} takes {each.name} only by position; wrap it in a def")
            if needed and each.name not in known:
                cause = f"{self.name} takes {each.name!r}, which is not a name of the case"
                raise case.error(_KEY, f"{cause}; {choices(each.name, known)}")
        if any(each.kind is each.VAR_KEYWORD for each in parameters):
            return known
        return [
            each.name for each in parameters if each.name in known and each.kind is not each.VAR_POSITIONAL
        ]

    @cached_property
    def function(self) -> Callable[..., Any]:
        """Imports the file, which may import its neighbours."""
        if isinstance(self._written, Live):
            return self._written.value
        [path] = self.files
        spec = importlib.util.spec_from_loader(f"containrel_model_{path.stem}", None, origin=str(path))
        assert spec is not None
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        module.__file__ = str(path)
        sys.path.insert(0, str(path.parent))
        try:
            exec(compile(self._tree, path, "exec"), vars(module))
            return getattr(module, self.name)
        except (Exception, SystemExit) as error:
            raise self._case.error(_KEY, f"importing {path} raised {error!r}; mend the file") from error
        finally:
            sys.path.remove(str(path.parent))

    def _signature(self) -> dict[str, inspect.Parameter]:
        try:
            return dict(inspect.signature(self.function).parameters)
        except (TypeError, ValueError):
            raise self._case.error(
                _KEY, f"{self.name} does not name its arguments; wrap it in a def"
            ) from None

    @cached_property
    def _tree(self) -> ast.Module:
        source = named_file(self._case, _KEY, self._file)
        try:
            return ast.parse(read(self._case, source), source.path)
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            raise self._case.error(_KEY, f"{source.path} is not Python: {error}; mend it") from None

    def _parsed(self) -> dict[str, inspect.Parameter]:
        found = {each.name: each.args for each in self._tree.body if isinstance(each, ast.FunctionDef)}
        if self.name not in found:
            cause = f"{self._file} has no `def {self.name}` at its top level"
            raise self._case.error(_KEY, f"{cause}; {choices(self.name, found)}")
        args, kinds = found[self.name], inspect.Parameter
        positional = [*args.posonlyargs, *args.args]
        defaults = [*[None] * (len(positional) - len(args.defaults)), *args.defaults, *args.kw_defaults]
        parameters = [
            kinds(
                each.arg,
                kinds.POSITIONAL_ONLY if each in args.posonlyargs else kinds.KEYWORD_ONLY,
                default=default or kinds.empty,
            )
            for each, default in zip([*positional, *args.kwonlyargs], defaults, strict=True)
        ]
        parameters += [kinds(args.kwarg.arg, kinds.VAR_KEYWORD)] if args.kwarg else []
        return {each.name: each for each in parameters}
