"""No traceback, whatever the terminal, the streams and the folders are like."""

import os
import pwd
import subprocess
import sys
from pathlib import Path

import pytest

from containrel.case import case_from
from containrel.errors import CaseError
from tests.runs.support import Bench

NORMAL = {"distribution": "normal", "mean": 3, "std": 1}
CASE = f"title: Φ of the béton\nvariables: {{R: {NORMAL}}}\nlimit_state: R\n"


def shell(line, folder):
    script = f'containrel() {{ "{sys.executable}" -m containrel "$@"; }}; {line}'
    return subprocess.run(["sh", "-c", script], cwd=folder, capture_output=True, check=False)


def test_a_latin_1_terminal_gets_greek_spelt_out(write, tmp_path):
    write("c.yaml", CASE)
    done = shell("PYTHONIOENCODING=latin-1 containrel check c.yaml", tmp_path)
    assert (done.returncode, done.stderr) == (0, b"")
    assert done.stdout.startswith("Phi of the béton".encode("latin-1"))


@pytest.mark.parametrize(("redirection", "words"), [("> /dev/full", b"No space left"), (">&-", b"closed")])
def test_a_stdout_that_takes_nothing_loses_no_other_output(write, tmp_path, redirection, words):
    write("c.yaml", CASE)
    done = shell(f"containrel solve c.yaml --archive a.zip {redirection}", tmp_path)
    assert (done.returncode, len(done.stderr.splitlines()), (tmp_path / "a.zip").exists()) == (2, 1, True)
    assert words in done.stderr


def test_help_on_a_full_disk(tmp_path):
    done = shell("containrel --help > /dev/full", tmp_path)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)


@pytest.mark.parametrize("module", ["click", "numpy"])
def test_ctrl_c_while_starting(write, tmp_path, module):
    write("c.yaml", CASE)
    program = f"""
import os, signal, sys, time
class Interrupting:
    def find_spec(self, name, *rest):
        if name == {module!r}:
            try:
                os.kill(os.getpid(), signal.SIGINT)
                time.sleep(0.01)
            except KeyboardInterrupt:
                raise ImportError("as an extension module reports it")
sys.meta_path.insert(0, Interrupting())
signal.signal(signal.SIGINT, signal.default_int_handler)
from containrel.__main__ import run
run()
"""
    argv = [sys.executable, "-c", program, "solve", "c.yaml"]
    done = subprocess.run(argv, cwd=tmp_path, capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (130, b"Interrupted.\n")


def test_control_characters_never_reach_the_terminal(cli, write):
    case = write("c.yaml", CASE.replace("Φ of the béton", r'"a\e]0;b\a\x9b2J"'))
    assert cli("check", case).out.startswith(r"a\x1b]0;b\x07\x9b2J")
    assert r"\x1b]0;" in cli("check", "\x1b]0;.yaml").err


def test_a_user_with_no_home_folder(cli, tmp_path, monkeypatch):
    bench = Bench(tmp_path)
    for name in ("HOME", "XDG_CACHE_HOME", "CONTAINREL_ASTER"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(pwd, "getpwuid", {}.__getitem__)
    assert cli("solve", bench.case, "--json").json["responses"] == {"r": 1.0}
    monkeypatch.setenv("PATH", str(tmp_path))
    assert cli("solvers").status == 0
    outcome = cli("solvers", "install", "code_aster")
    assert (outcome.status, "XDG_CACHE_HOME" in outcome.err, Path("~").exists()) == (3, True, False)


def test_a_folder_that_may_not_be_read_is_named(cli, monkeypatch):
    stat = os.stat

    def denied(path, **options):
        if "private" in Path(path).parts:
            raise PermissionError(13, "Permission denied", str(path))
        return stat(path, **options)

    monkeypatch.setattr(os, "stat", denied)
    outcome = cli("vulnerability", "private/table.csv")
    assert (outcome.status, "private/table.csv: Permission denied" in outcome.err) == (2, True)


def test_one_variable_too_many_is_counted():
    with pytest.raises(CaseError, match="it has 1001 entries"):
        case_from({"variables": {f"x{i}": NORMAL for i in range(1001)}, "limit_state": "x0"})
