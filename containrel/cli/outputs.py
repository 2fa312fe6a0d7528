"""The files that a command writes: tried before its first run, and each written whatever befalls the rest."""

import os
from collections.abc import Callable, Iterable
from itertools import combinations
from pathlib import Path
from typing import Any

import click

from containrel.errors import CaseError, ContainrelError
from containrel.writing import same_file, spare_inputs, try_writing

OUTPUT_FILE = click.Path(dir_okay=False, readable=False, path_type=Path)


class Outputs:
    """Those that the running command was given, through any option of the type OUTPUT_FILE."""

    def __init__(self) -> None:
        context = click.get_current_context()
        self.paths: dict[str, Path] = {
            each.opts[0]: context.params[each.name]
            for each in context.command.params
            if each.name and each.type is OUTPUT_FILE and context.params[each.name] is not None
        }
        self._writers: list[Callable[[], Any]] = []
        for option, path in self.paths.items():
            if not path.name:
                raise CaseError(f"{option} has no file's name; give one, or leave the option out")
            try_writing(path)
        for (option, path), (other, other_path) in combinations(self.paths.items(), 2):
            if same_file(path, other_path) and (path.is_file() or not path.exists()):
                raise CaseError(f"{option} and {other} both name {path}; give each a file of its own")

    def spare(self, inputs: Callable[[], Iterable[Path | str]]) -> None:
        """Refuses to write over one of these. They are listed only if an output is there already."""
        if existing := [path for path in self.paths.values() if os.path.isfile(path)]:  # noqa: PTH113
            files = list(inputs())
            for path in existing:
                spare_inputs(path, files)

    def add(self, write: Callable[..., Any], *arguments: Any) -> None:
        self._writers.append(lambda: write(*arguments))

    def write(self) -> None:
        """Raises one error that names each output that failed, once the others are written."""
        faults: list[Exception] = []
        for write in self._writers:
            try:
                write()
            except Exception as error:
                faults.append(error)
        for fault in faults:
            if not isinstance(fault, ContainrelError):
                raise fault
        if faults:
            raise CaseError("\n  ".join(map(str, faults)))
