"""Printing, whatever the text holds and whatever the stream can take."""

import codecs
import io
import os
import re
import sys
import unicodedata
from contextlib import suppress
from typing import TextIO

import click

from containrel.errors import CaseError

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_SPELLINGS = {"−": "-", "–": "-", "…": "...", "≤": "<=", "≥": ">=", "√": "sqrt", "’": "'", "→": "->"}


def echo(text: str) -> None:
    """To standard output. Raises CaseError if that is full or closed, but not if its reader has left."""
    try:
        if sys.stdout is None:
            raise OSError(0, "it is closed")
        click.echo(harmless(text))
    except OSError as error:
        discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise CaseError(f"cannot write to standard output: {error.strerror}; send it elsewhere") from None


def tell(text: str) -> None:
    """To standard error. A study goes on if nobody can be told how it does."""
    try:
        click.echo(harmless(text), err=True)
    except OSError:
        discard(sys.stderr)


def harmless(text: str) -> str:
    """With its control characters spelt out, so that a title or a log cannot steer the terminal."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text.replace("\r\n", "\n"))


def spell_out_what_cannot_be_encoded() -> None:
    """A terminal that has no β gets `beta`."""
    codecs.register_error("containrel.spell", _spelt)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="containrel.spell")


def discard(stream: TextIO | None) -> None:
    """Drops what a broken stream still holds, or Python would try it again as it exits."""
    if stream is not None:
        with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())


def _spelt(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_spelling, error.object[error.start : error.end])), error.end


def _spelling(sign: str) -> str:
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(sign, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
    return (
        _SPELLINGS.get(sign) or unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode() or "?"
    )
