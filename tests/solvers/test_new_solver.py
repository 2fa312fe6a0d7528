"""The manual's recipe for a solver: a module, and its name in one list."""

import shutil
import subprocess
import sys
from pathlib import Path

import containrel

MODULE = """
from dataclasses import replace
from containrel.solvers.base import Plugin
from containrel.solvers.command import command_solver

PLUGIN = Plugin(make=lambda _, base: replace(command_solver(["sh", "deck"], base), name="toy"))
"""
CASE = """
variables: {F: {distribution: normal, mean: 2, std: 0.5}}
model: {solver: toy, template: deck.j2}
responses: {w: {file: solver.log, regex: 'w=(.+)'}}
limit_state: 3.5 - w
"""


def test_a_solver_is_its_module_and_one_line(tmp_path, write):
    package = shutil.copytree(Path(containrel.__file__).parent, tmp_path / "containrel")
    write("containrel/solvers/toy.py", MODULE)
    listing = package / "solvers" / "__init__.py"
    listing.write_text(listing.read_text().replace('NAMES = ("', 'NAMES = ("toy", "'))
    write("deck.j2", "echo w={{ F }}")
    words = [sys.executable, "-m", "containrel", "form", write("case.yaml", CASE)]
    assert "3.0000" in subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
