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
_GROUP_BLOCK = re.compile(r"^ *GROUP_(NO|MA)\b(.*?)\bFINSF", re.DOTALL | re.MULTILINE | re.IGNORECASE)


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
    words = b" ".join(line.partition(b"%")[0].split()).decode("latin-1")
    lines = textwrap.wrap(words, WIDTH, break_long_words=False, break_on_hyphens=False)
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


def groups(text: bytes) -> tuple[dict[str, int], dict[str, int]]:
    """The size of each group of nodes, and of each group of cells."""
    sizes: dict[str, dict[str, int]] = {"NO": {}, "MA": {}}
    for kind, block in _GROUP_BLOCK.findall(re.sub(r"%.*", "", text.decode())):
        named = re.search(r"\bNOM *= *(\S+)", block)
        words = re.sub(r"\w+ *= *\S+", "", block).split()
        if named or words:
            sizes[kind.upper()][named[1] if named else words[0]] = len(words) - (not named)
    return sizes["NO"], sizes["MA"]
