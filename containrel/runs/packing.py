"""A small run's files in one compressed tar, since each file on its own takes a whole block of the disk."""

import io
import lzma
import tarfile
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

PACK = "files.tar.xz"
SMALLEST, LARGEST = 32_000, 1_000_000
"""Bytes. Below this there is little to save; above it, compressing would hold up the runs that wait."""
_FILTER = {
    "id": lzma.FILTER_LZMA2,
    "dict_size": 2**18,
    "mf": lzma.MF_HC4,
    "nice_len": 16,
    "depth": 4,
    "pb": 0,
}
"""On columns of numbers, within 5 % of the default's size in a third of its time."""


def pack(folder: Path, names: Collection[str]) -> bool:
    """Replaces these files by the pack, if that is worth while. Says whether it was."""
    paths = [folder / name for name in names]
    if not SMALLEST <= sum(path.stat().st_size for path in paths) <= LARGEST:
        return False
    if (folder / PACK).exists() or any(path.is_symlink() for path in folder.rglob("*")):
        return False
    plain = io.BytesIO()
    with tarfile.open(fileobj=plain, mode="w", format=tarfile.GNU_FORMAT, dereference=True) as tar:
        for name, path in zip(names, paths, strict=True):
            tar.add(path, name)
    (folder / PACK).write_bytes(lzma.compress(plain.getvalue(), filters=[_FILTER]))
    for path in paths:
        path.unlink()
    for inner in sorted((each for each in folder.rglob("*") if each.is_dir()), reverse=True):
        with suppress(OSError):  # it holds a file that was not packed
            inner.rmdir()
    return True


def unpack(folder: Path) -> dict[str, bytes]:
    """The packed files' contents by name. Raises OSError for a pack that is damaged."""
    try:
        with tarfile.open(
            fileobj=io.BytesIO(lzma.decompress((folder / PACK).read_bytes())), mode="r:"
        ) as tar:
            return {
                each.name: file.read() for each in tar if each.isfile() and (file := tar.extractfile(each))
            }
    except (lzma.LZMAError, tarfile.TarError) as error:
        raise OSError(f"{folder / PACK} is damaged") from error
