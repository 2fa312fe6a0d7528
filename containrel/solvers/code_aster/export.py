"""The .export file, which lists a study's limits and the file on each unit."""

import os
import posixpath
import re
from dataclasses import dataclass, replace
from pathlib import Path
from string import Template

from containrel.errors import CaseError
from containrel.solvers.plain import is_outside, locate, read_input
from containrel.text import decode

_FILE_LINE = re.compile(r"([FR])\s+(\S+)\s+(.+?)\s+([DRC]{1,3})\s+(\d{1,4})(?:\s+#.*)?", re.IGNORECASE)
_REMOTE = re.compile(r"^[\w.@-]{2,}:(?=[/~])")


@dataclass(frozen=True)
class Entry:
    type: str
    path: str
    """With forward slashes, and with no host before it."""
    flags: str
    unit: int
    is_folder: bool = False
    line: int = 0

    @property
    def is_input(self) -> bool:
        return "D" in self.flags or "R" not in self.flags

    @property
    def is_result(self) -> bool:
        return "R" in self.flags

    @property
    def name(self) -> str:
        """Its place in a run's folder: as it is if below the .export, or else its last part."""
        path = posixpath.normpath(self.path)
        if "$" in posixpath.basename(path):
            return posixpath.basename(self.expanded).replace("$", "")
        return posixpath.basename(path) if is_outside(path) or "$" in path else path

    @property
    def expanded(self) -> str:
        """With `$VAR` and `${VAR}` filled in. As in run_aster, one that is not set leaves all as they are."""
        try:
            return Template(self.path).substitute(os.environ)
        except (KeyError, ValueError):
            return self.path

    @property
    def unset(self) -> list[str]:
        return [each for each in Template(self.path).get_identifiers() if each not in os.environ]

    def __str__(self) -> str:
        return f"{'R' if self.is_folder else 'F'} {self.type} {self.path} {self.flags} {self.unit}"


@dataclass(frozen=True)
class Export:
    settings: tuple[str, ...]
    """The P and A lines."""
    entries: tuple[Entry, ...]

    def inputs(self) -> list[tuple[str, Entry]]:
        """Each input with its staged name. Two files from different folders never share one."""
        paths: dict[str, str] = {}
        named = []
        for entry in (each for each in self.entries if each.is_input):
            name = entry.name
            while paths.setdefault(name, entry.path) != entry.path:
                name = f"line{entry.line}/{name}"
            named.append((name, entry))
        return named

    def __str__(self) -> str:
        return "".join(f"{each}\n" for each in (*self.settings, *self.entries))


def is_export(name: str) -> bool:
    """Salome-Meca names its own plain `export`."""
    return name.lower().rpartition("/")[2].rpartition(".")[2] == "export"


def parse_export(name: str, data: bytes) -> Export:
    settings, entries = [], []
    for number, line in enumerate(map(str.strip, decode(data).split("\n")), start=1):
        words = line.split()
        if not words or line.startswith("#"):
            continue
        if words[0].upper() in ("P", "A") and len(words) > 1:
            settings.append(" ".join([words[0].upper(), *words[1:]]).split(" #")[0])
        elif match := _FILE_LINE.fullmatch(line):
            path = _REMOTE.sub("", match[3].strip("\"'").replace("\\", "/"))
            entry = Entry(match[2].lower(), path, match[4].upper(), int(match[5]), match[1] in "Rr")
            entries.append(replace(entry, line=number))
        else:
            raise CaseError(
                f"{name}, line {number}: cannot read {line[:80]!r}; a line of an .export is a setting, "
                "such as `P time_limit 900`, or a file, such as `F comm study.comm D 1`"
            )
    if not any(each.type == "comm" and each.is_input for each in entries):
        raise CaseError(f"{name} lists no command file; add a line such as `F comm study.comm D 1`")
    return Export(tuple(settings), tuple(entries))


def export_inputs(path: Path) -> dict[str, Path]:
    """The source of each file to stage, the .export first. One that is missing may be a template's."""
    return {path.name: path} | input_files(parse_export(str(path), read_input(path)), path.parent)


def input_files(export: Export, folder: Path) -> dict[str, Path]:
    found: dict[str, Path] = {}
    for name, entry in export.inputs():
        source = locate(entry.expanded, folder)
        if source.is_dir():
            inside = sorted(each for each in source.rglob("*") if each.is_file())
            found |= {f"{name}/{each.relative_to(source).as_posix()}": each for each in inside}
        elif source.exists() or not entry.is_result:
            found[name] = source
    return found
