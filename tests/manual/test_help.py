import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pytest

from containrel.cli import COMMANDS, main

MANUAL = (Path(__file__).parents[2] / "docs" / "commands.md").read_text(encoding="utf-8")


def command_of(words):
    command = main
    for word in words:
        command = command.get_command(click.Context(command), word)
    return command


EVERY = [
    (name, *inner)
    for name in COMMANDS
    for inner in [(), *((each,) for each in getattr(command_of([name]), "commands", ()))]
]


@pytest.mark.parametrize("words", EVERY, ids=" ".join)
def test_help_has_an_example_that_the_command_accepts(cli, words):
    outcome = cli(*words, "--help")
    example = re.search(r"Examples?:\s+(containrel .*?)(\n\n|\Z| > )", outcome.out, re.DOTALL)
    assert outcome.status == 0 and example
    given = shlex.split(example[1])[1:]
    assert tuple(given[: len(words)]) == words
    for word in given:
        if re.fullmatch(r"[\w-]+\.[a-z]+", word):
            Path(word).touch()
    command_of(words).make_context(words[-1], given[len(words) :])


@pytest.mark.parametrize("words", EVERY, ids=" ".join)
def test_the_manual_names_every_command_and_option(words):
    assert f"`{' '.join(words)}" in MANUAL
    options = [each.opts[0] for each in command_of(words).params if isinstance(each, click.Option)]
    assert [each for each in options if not re.search(rf"{each}\b(?!-)", MANUAL)] == []


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("fra", ["fragility"]),
        ("form --so", ["--sorm"]),
        ("mc beam --method s", ["subset"]),
        ("form hoo", ["hoop-barcom", "hoop-snl", "hoop.yaml"]),
        ("form my", ["-o default"]),
    ],
)
def test_bash_completes_with_the_line_from_the_manual(tmp_path, typed, offered):
    (tmp_path / "hoop.yaml").touch()
    script = f"""
        {re.search(r"`(eval [^`]*bash_source[^`]*)`", MANUAL)[1]}
        compopt() {{ printf '%s %s\\n' "$@"; }}
        COMP_WORDS=(containrel {typed}); COMP_CWORD={len(typed.split())}
        _containrel_completion containrel
        printf '%s\\n' "${{COMPREPLY[@]}}"
    """
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-c", script],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stdout.strip().splitlines() == offered
