"""`containrel init`."""

import shlex
import textwrap
from pathlib import Path

import click


@click.command(epilog="Example: containrel init --from deck.inp")
@click.argument("words", metavar="NAME [DIR]", nargs=-1)
@click.option(
    "--from",
    "study",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Start from your own CalculiX deck or Code_Aster .export or .comm; give no NAME.",
)
def command(words: tuple[str, ...], study: Path | None) -> None:
    """Write a case to start from.

    Copies the shipped case NAME into DIR [this folder]. With --from, writes a case and a template for
    your own study into DIR [beside the study]. Nothing is ever overwritten.
    """
    from containrel.case import shipped_cases
    from containrel.scaffold.init import init, init_from

    if study and len(words) < 2:
        started = init_from(study, *words)
    elif not study and len(words) in (1, 2):
        started = init(*words)
    else:
        raise click.UsageError(
            f"give either NAME [DIR], with NAME one of {', '.join(shipped_cases())}, or --from FILE [DIR]"
        )
    for line in started.found:
        click.echo(textwrap.fill(line, 100, subsequent_indent="  "))
    click.echo(f"wrote {', '.join(map(str, started.written))}")
    edit = f"set `allowed` in {started.case} (the scatter there is assumed), then run " if study else ""
    click.echo(f"next: {edit}containrel form {shlex.quote(str(started.case))} --report report.html")
