"""`containrel store`"""

import json
from pathlib import Path

import click

from containrel.cli.analysis import json_option
from containrel.cli.terminal import echo


@click.command("store", epilog="Example: containrel store prune --older-than 30")
@click.argument("action", type=click.Choice(["prune"]), required=False)
@click.option(
    "--store",
    type=click.Path(file_okay=False, path_type=Path),
    default=".containrel",
    help="The folder to look at [.containrel].",
)
@click.option(
    "--older-than",
    type=click.FloatRange(min=0),
    metavar="DAYS",
    help="With prune: also remove finished runs not used for this long.",
)
@click.option("--all", "everything", is_flag=True, help="With prune: also remove all finished runs.")
@json_option
def command(
    action: str | None, store: Path, older_than: float | None, everything: bool, as_json: bool
) -> None:
    """Show the solver runs that are kept, or free space.

    `prune` removes failed runs, damaged runs and what killed studies left behind. It never touches what a
    running study has made or used.
    """
    from containrel.report.text.store import body
    from containrel.results import to_json
    from containrel.scaffold.store import prune_store, survey_store

    if not action and (everything or older_than is not None):
        raise click.UsageError("--older-than and --all go with `containrel store prune`")
    result = prune_store(store, older_than=0 if everything else older_than) if action else survey_store(store)
    echo(json.dumps(to_json(result), indent=2) if as_json else "\n\n".join(body(result)))
