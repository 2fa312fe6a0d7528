"""The zip file of an archive: members, and a list of their hashes that `sha256sum -c` can check."""

import hashlib
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable, Mapping
from io import BytesIO
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from containrel.errors import ArchiveError
from containrel.limits import ARCHIVE_EXPANSION, ARCHIVE_MEMBERS
from containrel.writing import replacing, spare_inputs

Member = Path | bytes | Callable[[], bytes]
"""A file, its contents, or what gives them when they are wanted."""

SUMS = "SHA256SUMS"
_SUM_LINE = re.compile(r"^([0-9a-f]{64}) [ *](.+)$", re.MULTILINE)
_ALWAYS_ALLOWED = 64 * 2**20
_BLOCK = 2**20
_BAD_ZIP = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, NotImplementedError)


def pack(path: Path, members: Mapping[str, Member]) -> None:
    """The file appears whole or not at all, and the same members always give the same bytes."""
    spare_inputs(path, (each for each in members.values() if isinstance(each, Path)))
    with replacing(path) as draft:
        if _swells(_write(draft, members, zipfile.ZIP_DEFLATED), draft) and draft.is_file():
            _write(draft, members, zipfile.ZIP_STORED)  # or `unpack` would take it for a bomb


def unpack(path: Path, folder: Path) -> dict[str, str]:
    """Writes the members, as plain files, below an empty folder. Returns their hashes, once checked."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [each for each in archive.infolist() if not each.filename.endswith("/")]
            _check_members(path, members, folder)
            found = {each.filename: _extract(archive, each, folder / each.filename) for each in members}
    except _BAD_ZIP as error:
        raise damaged(path, f"it cannot be read as a zip file ({error})") from None
    except OSError as error:
        raise ArchiveError(f"{path}: cannot unpack this archive: {error.strerror or error}") from None
    del found[SUMS]
    listed = {name: sha for sha, name in _SUM_LINE.findall((folder / SUMS).read_text("utf-8", "replace"))}
    for name in sorted(listed.keys() | found.keys()):
        if listed.get(name) != found.get(name):
            fault = (
                "is missing" if name not in found else "has been changed" if name in listed else "was added"
            )
            raise damaged(path, f"the hashes do not match: {name} {fault}")
    return found


def damaged(path: Path, cause: str) -> ArchiveError:
    return ArchiveError(f"{path}: {cause}; get a sound copy of the archive, or write it again with --archive")


def _write(path: Path, members: Mapping[str, Member], method: int) -> int:
    def add(name: str, member: Member) -> str:
        content = member() if callable(member) else member
        info, sha = zipfile.ZipInfo(name), hashlib.sha256()
        info.compress_type, info.external_attr = method, 0o100644 << 16
        info.file_size = len(content) if isinstance(content, bytes) else content.stat().st_size
        with archive.open(info, "w") as target, _opened(content) as source:
            while block := source.read(_BLOCK):
                sha.update(block)
                target.write(block)
        return f"{sha.hexdigest()}  {name}\n"

    with zipfile.ZipFile(path, "w") as archive:
        add(SUMS, "".join([add(name, content) for name, content in members.items()]).encode())
        return sum(each.file_size for each in archive.infolist())


def _opened(content: Path | bytes) -> BinaryIO:
    return BytesIO(content) if isinstance(content, bytes) else content.open("rb")


def _swells(size: int, path: Path) -> bool:
    return size > max(_ALWAYS_ALLOWED, ARCHIVE_EXPANSION * path.stat().st_size)


def _check_members(path: Path, members: list[zipfile.ZipInfo], folder: Path) -> None:
    """Before anything is written. `zipfile` gives no member more bytes than its declared size."""
    names = {each.filename for each in members}
    size = sum(each.file_size for each in members)
    for each in members:
        if not is_inside(each.filename):
            raise damaged(path, f"the member {each.filename!r} points outside the archive")
        if each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise damaged(path, f"the member {each.filename!r} is compressed in a way that we never use")
    if len(names) < len(members):
        raise damaged(path, "two members have the same name")
    if len(members) > ARCHIVE_MEMBERS or _swells(size, path):
        limit = f"{ARCHIVE_MEMBERS:,} files or {ARCHIVE_EXPANSION} times its size"
        raise damaged(
            path, f"it unpacks to {len(members):,} files and {size:,} bytes, past the limit of {limit}"
        )
    if SUMS not in names:
        raise damaged(path, f"it has no {SUMS}, so it is not an archive of a study")
    if size > shutil.disk_usage(folder).free:
        raise ArchiveError(
            f"{path} unpacks to {size:,} bytes, more than {folder.parent} has free; set TMPDIR"
        )


def is_inside(name: str) -> bool:
    """Whether it is a plain relative path, spelt in the one way that it can be."""
    path = PurePosixPath(name)
    plain = str(path) == name and bool(path.parts) and not re.match(r"[A-Za-z]:", name)
    return plain and not path.is_absolute() and ".." not in name.replace("\\", "/").split("/")


def _extract(archive: zipfile.ZipFile, member: zipfile.ZipInfo, target: Path) -> str:
    sha = hashlib.sha256()
    target.parent.mkdir(parents=True, exist_ok=True)
    with archive.open(member) as source, target.open("xb") as file:
        while block := source.read(_BLOCK):
            sha.update(block)
            file.write(block)
    return sha.hexdigest()
