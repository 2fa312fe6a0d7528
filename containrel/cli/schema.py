"""containrel schema"""

import json

import click

from containrel.cli.terminal import echo


@click.command("schema", epilog="Example: containrel schema > case.schema.json")
def command() -> None:
    """Print a JSON Schema of the case file, for editors."""
    from containrel.case.schema import json_schema

    echo(json.dumps(json_schema(), indent=2))
