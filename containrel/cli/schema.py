"""containrel schema"""

import json

import click


@click.command("schema", epilog="Example: containrel schema > case.schema.json")
def command() -> None:
    """Print a JSON Schema of the case file, for editors."""
    from containrel.case.schema import json_schema

    click.echo(json.dumps(json_schema(), indent=2))
