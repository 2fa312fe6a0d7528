"""Meshes in Code_Aster's own text format, .mail."""

import re
import textwrap
from functools import lru_cache

import numpy as np

from containrel.arrays import Ints
from containrel.solvers.plain import plain_text

WIDTH = 80
"""The solver drops the rest of a longer line without a word, so that 5.0E-01 can become 5.0."""

_COMMENT = re.compile(r"(\{%.*?%\}|\{\{.*?\}\})|%.*")
_NODE_BLOCK = re.compile(
    rb"^[ ]*COOR_([23])D\b[^\n]*\n(.*?)^[ ]*FINSF", re.DOTALL | re.MULTILINE | re.IGNORECASE
)


def without_comments(text: str) -> str:
    return _COMMENT.sub(lambda match: match[1] or "", text)


@lru_cache(maxsize=4)
def readable(data: bytes) -> bytes:
    """The same mesh in lines that fit. A record may run over several."""
    text = plain_text(data).replace(b"\t", b" ")
    lines = text.split(b"\n")
    if max(map(len, lines)) <= WIDTH:
        return text
    return b"\n".join(line if len(line) <= WIDTH else _wrapped(line) for line in lines)


def _wrapped(line: bytes) -> bytes:
    words = " ".join(line.partition(b"%")[0].decode("latin-1").split(" "))
    lines = textwrap.wrap(re.sub(" +", " ", words), WIDTH, break_long_words=False, break_on_hyphens=False)
    return "\n".join(lines).encode("latin-1")


@lru_cache(maxsize=4)
def node_numbers(text: bytes) -> Ints | None:
    """The numbers in the nodes' names (N1, N20, …), in the file's order. The solver keeps only the order."""
    names: list[bytes] = []
    for dim, block in _NODE_BLOCK.findall(text):
        records = re.sub(rb"%.*|\w+ *= *\S+", b"", block) if b"%" in block or b"=" in block else block
        names += records.split()[:: int(dim) + 1]
    digits = [name.lstrip(b"NnOo") for name in names]
    if not all(each.isdigit() and len(each) < 10 for each in digits):
        return None
    numbers = np.array(digits, dtype=np.int64)
    return numbers if len(np.unique(numbers)) == len(numbers) else None
