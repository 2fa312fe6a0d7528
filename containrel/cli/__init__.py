"""The `containrel` command. Its modules import the rest of the package only when they run."""

import signal
import sys
from importlib import import_module
from typing import Any

import click

from containrel.cli.completion import with_completion
from containrel.commands import COMMANDS
from containrel.errors import ContainrelError
from containrel.version import __version__


class Commands(click.Group):
    """Finds each command in the module of its name, and shows our errors without a traceback."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return with_completion(import_module(f"containrel.cli.{cmd_name.replace('-', '_')}").command)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except ContainrelError as error:
            click.echo(f"error: {error}", err=True)
            sys.exit(error.status)
        except KeyboardInterrupt:
            click.echo("interrupted", err=True)
            sys.exit(128 + signal.SIGINT)


@click.group(
    cls=Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Example: containrel form ap1000 --set constants.P=0.9",
)
@click.version_option(__version__, prog_name="containrel")
def main() -> None:
    """How likely a nuclear containment is to crack, leak or fail, from CalculiX or Code_Aster."""
