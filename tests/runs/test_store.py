import os
import shutil
import time
from pathlib import Path

import pytest

from containrel.runs.context import Context
from containrel.runs.job import Job
from containrel.runs.runner import Runner
from containrel.solvers.base import Installation, Launch
from containrel.solvers.command import Command
from tests.runs.support import ANSWER, read

FIXTURE = Path(__file__).parents[1] / "data" / "formats" / "store-1"


@pytest.fixture
def filled(cli, bench):
    """Finished runs at R = 1, 2 and 3, and a failed one."""
    bench.script(f"[ $R = 4.0 ] && exit 1\n{ANSWER}")
    for value in (1, 2, 3, 4):
        cli("solve", bench.case, "--at", f"R={value}", "--store", bench.store)
    return bench


def counts(holdings):
    return {kind: each["count"] for kind, each in holdings.items()}


def prune(cli, bench, *options):
    return counts(cli("store", "prune", "--store", bench.store, "--json", *options).json["removed"])


def test_store_shows_what_is_held(cli, filled):
    answer = cli("store", "--store", filled.store, "--json").json
    assert (counts(answer["held"]), counts(answer["solvers"])) == (
        {"finished": 3, "failed": 1},
        {"command": 3},
    )
    assert answer["bytes"] == sum(
        each.stat().st_size for each in filled.store.glob("*/**/*") if each.is_file()
    )
    assert "3 runs" in cli("store", "--store", filled.store).out


def test_looking_at_no_store_makes_none(cli):
    assert "no store" in cli("store").out
    assert cli("store", "prune", "--all").status == 0
    assert cli("store", "--all").status == 2
    assert not list(Path().iterdir())


def test_prune_keeps_every_run_that_could_be_used_and_the_users_own_files(cli, filled):
    (filled.stored[0] / "out.txt").write_text("R = 9.0 end\n")
    own = [filled.store / name / "mine" for name in ("runs", "work", "failed")]
    for folder in own:
        folder.mkdir()
    assert prune(cli, filled) == {"damaged": 1, "failed": 1}
    assert prune(cli, filled, "--all") == {"finished": 2}
    assert all(folder.exists() for folder in own)


def test_age_counts_from_the_last_use_and_a_running_study_keeps_what_it_used(cli, filled):
    def age(days):
        for folder in filled.stored:
            os.utime(folder / ".run.json", (time.time() - days * 86400,) * 2)

    age(10)
    assert prune(cli, filled, "--older-than", 11) == {"failed": 1}
    with Runner(Context(store=filled.store)) as runner:
        runner.run(filled.jobs([1.0]), read)
        assert prune(cli, filled, "--all") == {"finished": 2}
    assert prune(cli, filled, "--older-than", 9) == {}
    assert (runner.reused_runs, len(filled.stored)) == (1, 1)


class Pinned(Command):
    """The same solver on every machine."""

    def find(self):
        return Installation(Path(shutil.which("sh")), "1.0", "0" * 64)


def pinned_jobs():
    solver = Pinned("sh", (), Path())
    for value in (1.5, 2.5):
        files = {
            "input.txt": f"{value}\n".encode(),
            "bin/solve.sh": f"read R < input.txt\n{ANSWER}\n".encode(),
        }
        yield Job(solver, Launch(files, ("bin/solve.sh",), {"LANG": "C"}), {"R": value})


def test_a_store_of_format_1_still_serves_its_runs(cli, tmp_path):
    store = shutil.copytree(FIXTURE, tmp_path / "store")
    with Runner(Context(store=store, max_runs=0)) as runner:
        assert runner.run(pinned_jobs(), read) == [1.5, 2.5]
    answer = cli("store", "prune", "--store", store, "--json").json
    assert (answer["runs"], answer["removed"]) == (2, {})
