"""Input files in the one form that solvers read safely."""

from containrel.text import decode

_LOOKALIKES = str.maketrans({"\N{NO-BREAK SPACE}": " ", "\N{MINUS SIGN}": "-", "\x1a": ""})


def plain_text(data: bytes) -> bytes:
    """UTF-8 with no byte-order mark, and with a plain newline after every line."""
    if not data.isascii() or any(each in data for each in (b"\r", b"\0", b"\x1a")):
        data = decode(data).translate(_LOOKALIKES).encode()
    return data if data.endswith(b"\n") or not data else data + b"\n"
