"""The folder, inside a run's own, where Code_Aster works."""

import contextlib
import re
import shutil
from pathlib import Path

from containrel.solvers.code_aster.export import Export

SCRATCH = "aster-scratch"
START_UP = f"{SCRATCH}/sitecustomize.py"
START_UP_TEXT = b'''"""Read as Code_Aster starts: no core dumps, and staged modules can be imported."""

import os
import resource
import sys

resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
sys.path.append(os.path.abspath(".."))
sys.dont_write_bytecode = True
'''

_SOLVERS_OWN = re.compile(
    r"(glob|vola|pick)\..*|core(\.\d+)?|fort\.(0|6|9|15)|\d+\.export|.*\.changed\.py|cmd_gdb\.sh"
    r"|BASE_PREC|REPE_IN|__timer__|__pycache__|_exit_code_"
)


def tidy(folder: Path, export: Export) -> None:
    """Keeps what the command files wrote by name, and removes databases and copies."""
    scratch = folder / SCRATCH
    copied = {
        f"fort.{each.unit}" for each in export.entries if each.is_input or (folder / each.path).exists()
    }
    with contextlib.suppress(OSError):  # what is left over only takes up room
        for path in list(scratch.iterdir()):
            if path == folder / START_UP:
                continue
            is_empty = not any(path.iterdir()) if path.is_dir() else not path.stat().st_size
            is_new = not (is_empty or path.name in copied or _SOLVERS_OWN.fullmatch(path.name))
            if is_new and not (folder / path.name).exists():
                path.rename(folder / path.name)
            elif path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink()
