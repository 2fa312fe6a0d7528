"""Shell completion of the arguments that name a file or a shipped case."""

from pathlib import Path

import click
from click.shell_completion import CompletionItem

from containrel.resources import CASES

_CASE_ARGUMENTS = ("case", "subject", "paths", "name")


class FileName(click.types.StringParamType):
    """Text that completes as a file's name and, if `shipped`, as that of a shipped case."""

    def __init__(self, shipped: bool) -> None:
        self.shipped = shipped

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        names = [
            path.stem for path in CASES.glob("*.yaml") if self.shipped and path.stem.startswith(incomplete)
        ]
        if not names:
            return [CompletionItem(incomplete, type="file")]
        # A shell offers either its own list of files or our words, so the files join the words.
        files = [path.name for path in Path().iterdir() if path.name.startswith(incomplete)]
        return [CompletionItem(name) for name in sorted({*names, *files}) if not name.startswith(".")]


def with_completion(command: click.Command) -> click.Command:
    """Without this, an argument of plain text would not even complete to a file."""
    for param in command.params:
        if isinstance(param, click.Argument) and param.type is click.STRING:
            param.type = FileName(shipped=param.name in _CASE_ARGUMENTS)
    return command
