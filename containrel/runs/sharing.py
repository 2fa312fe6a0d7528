"""One copy of each input file, however many runs were given it: the runs hold hard links to it."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from containrel.runs.entry import hash_file

SMALLEST = 4096
"""Bytes. A smaller file is likely the deck itself, which no other run has."""


def share(path: Path, sha: str, pool: Path) -> None:
    """Makes the file a link to the pool's copy. Where the disk has no hard links, it stays as it is."""
    held, link = pool / sha, pool / f"{sha}-{path.stat().st_ino}"
    with suppress(OSError):
        pool.mkdir(exist_ok=True)
        try:
            if _link_to_sound(held, sha, link):
                link.replace(path)
            else:
                link.hardlink_to(path)
                link.replace(held)
        finally:
            link.unlink(missing_ok=True)


def pooled(pool: Path) -> Iterator[Path]:
    """Only files with names of our making."""
    with suppress(OSError):
        yield from (each for each in pool.iterdir() if re.fullmatch(r"[0-9a-f]{64}(-\d+)?", each.name))


def _link_to_sound(held: Path, sha: str, link: Path) -> bool:
    """False if the pool's copy is missing, damaged, another user's, or has all the links that it can."""
    try:
        os.link(held, link)
    except OSError:
        return False
    if hash_file(link) == sha:
        return True
    link.unlink()
    return False
