"""Any program as a solver: it runs in the run's folder, with no shell, and exit status 0 is success."""

import os
import shlex
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from containrel.errors import CaseError, SolverError
from containrel.fields.solution import Solution
from containrel.solvers.base import LOG, Installation, Launch, Plugin, Verdict
from containrel.solvers.identity import UNKNOWN, identify
from containrel.solvers.output import contents, ending, last_words

SCRIPTS = frozenset({".py", ".sh", ".pl", ".rb", ".jl", ".r", ".m", ".awk", ".js", ".lua", ".tcl", ".jar"})
SHELL_WORDS = frozenset({"|", "<", ">", ">>", "2>", "2>&1", "&&", "||"})


@dataclass(frozen=True)
class Command:
    program: str
    arguments: tuple[str, ...]
    base: Path
    """The case's folder."""
    script: str | None = None
    """A script of the case's own that is the command. `program` is then the interpreter that it names."""
    name: str = "command"

    def find(self) -> Installation:
        local = self.base / os.path.expanduser(self.program)  # noqa: PTH111 (never raises)
        found = (None if "/" in self.program else shutil.which(self.program)) or shutil.which(local)
        if not found:
            problem = "is not executable; run chmod +x on it" if local.is_file() else ""
            missing = f"is neither on PATH nor in {self.base}; install it, or give its path in model.command"
            raise SolverError(f"the program {self.program!r} {problem or missing}")
        program = Path(found).absolute()  # not resolved: a virtual environment's python is a link
        outside = [
            Path(each) for each in self._scripts() if Path(each).is_absolute() and Path(each).is_file()
        ]
        return identify(program, [program.resolve(), *outside], lambda: UNKNOWN)

    def without_comments(self, name: str, text: str) -> str:
        return text

    def prepare(self, files: Mapping[str, bytes], main: str) -> Launch:
        staged = dict(files)
        if self.script and self.script not in staged:
            if not (self.base / self.script).is_file():
                raise CaseError(f"model.command runs {self.script}; add {self.script}.j2 to model.template")
            staged[self.script] = (self.base / self.script).read_bytes()
        for word in self._scripts()[:1]:
            path = PurePosixPath(word)
            if not path.is_absolute() and str(path) not in staged and (self.base / word).is_file():
                raise CaseError(
                    f"model.command names {word}, but the command runs in a folder of its own that holds "
                    f"only the templates and model.files; add {word} to model.files"
                )
        return Launch(staged, self.arguments)

    def diagnose(self, folder: Path, launch: Launch, status: int) -> Verdict:
        if status == 0:
            return Verdict("ok")
        what = self.script or Path(self.program).name
        return Verdict("failed", f"{what} {ending(status)}{last_words(contents(folder / LOG))}")

    def read(self, folder: Path, launch: Launch) -> Solution:
        raise CaseError("the solver `command` gives no fields; read its output with `file` responses")

    def _scripts(self) -> list[str]:
        return [each for each in self.arguments if PurePosixPath(each).suffix.lower() in SCRIPTS]


def command_solver(command: Sequence[str], base: Path) -> Command:
    if not command:
        raise CaseError("the solver `command` needs model.command, such as [python3, solve.py, input.txt]")
    if shell := SHELL_WORDS.intersection(command):
        raise CaseError(
            f"model.command holds {min(shell)!r}, but it runs with no shell; write [sh, -c, 'the line'], "
            f"or read what it prints with `file: {LOG}`"
        )
    base = base.absolute()
    program, *arguments = command
    path = PurePosixPath(program)
    is_own = (
        not path.is_absolute() and ".." not in path.parts and ("/" in program or not shutil.which(program))
    )
    if is_own and (interpreter := _interpreter(base / program) or _interpreter(base / f"{program}.j2")):
        return Command(interpreter[0], (*interpreter[1:], f"./{path}", *arguments), base, str(path))
    return Command(program, tuple(arguments), base)


def _interpreter(script: Path) -> list[str]:
    """The command on a script's `#!` line. Staged through it, the script needs no shared disk or mode."""
    try:
        with script.open("rb") as file:
            line = file.readline(1024).removeprefix(b"\xef\xbb\xbf")
        words = shlex.split(os.fsdecode(line[2:])) if line.startswith(b"#!") else []
    except (OSError, ValueError):
        return []
    through_env = len(words) > 1 and Path(words[0]).name == "env" and not words[1].startswith("-")
    return words[1:] if through_env and "=" not in words[1] else words


PLUGIN = Plugin(make=command_solver, has_fields=False)
