import os
import shutil
import subprocess
import tarfile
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


def du(folder):
    return 1024 * int(subprocess.check_output(["du", "-sk", folder]).split()[0])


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
    assert answer["bytes"] == du(filled.store)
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


MESH = "".join(f"{i},{i / 7}\n" for i in range(20_000))
LONG_ANSWER = f"seq 20000 > long.txt\nmkdir deep; echo 1 > deep/er.txt\n{ANSWER}"


def solve_with_mesh(cli, bench, value, *options):
    (bench.folder / "mesh.txt").write_text(MESH)
    given = "--store", bench.store, "--set", "model.files=[solve.sh, mesh.txt]", "--json"
    return cli("solve", bench.case, "--at", f"R={value}", *given, *options).json


def test_runs_of_separate_studies_keep_one_copy_of_their_mesh_until_the_last_goes(cli, bench):
    for value in (1, 2, 3):
        solve_with_mesh(cli, bench, value)
    assert len({(each / "mesh.txt").stat().st_ino for each in bench.stored}) == 1
    assert cli("store", "--store", bench.store, "--json").json["bytes"] == du(bench.store) < 1.5 * len(MESH)
    shutil.rmtree(bench.stored[0])
    assert prune(cli, bench) == {} and (bench.stored[0] / "mesh.txt").read_text() == MESH
    removed = cli("store", "prune", "--all", "--store", bench.store, "--json").json["removed"]
    assert len(MESH) < removed["finished"]["bytes"] < 1.5 * len(MESH) and du(bench.store) < 30_000


def test_a_shared_file_that_is_edited_spoils_no_new_run(cli, bench):
    solve_with_mesh(cli, bench, 1)
    (bench.stored[0] / "mesh.txt").write_text("edited")
    assert [solve_with_mesh(cli, bench, value)["solver_runs"] for value in (2, 2, 1, 1)] == [1, 0, 1, 0]
    assert [(each / "mesh.txt").read_text() == MESH for each in bench.stored] == [True, True]


def test_a_disk_with_no_hard_links_keeps_copies(cli, bench, monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    assert [solve_with_mesh(cli, bench, value)["solver_runs"] for value in (1, 2, 1)] == [1, 1, 0]
    assert [(each / "mesh.txt").stat().st_nlink for each in bench.stored] == [1, 1]


def test_a_packed_run_is_reused_archived_and_checked_as_any_other(cli, bench):
    bench.script(LONG_ANSWER)
    solve_with_mesh(cli, bench, 1.5)
    [folder] = bench.stored
    assert {each.name for each in folder.iterdir()} == {".run.json", "files.tar.xz", "mesh.txt"}
    with tarfile.open(folder / "files.tar.xz") as pack:
        assert pack.extractfile("deep/er.txt").read() == b"1\n"
    again = solve_with_mesh(cli, bench, 1.5, "--archive", "study.zip")
    assert (again["responses"], again["solver_runs"], prune(cli, bench)) == ({"r": 1.5}, 0, {})
    assert cli("replay", "study.zip", "--json").json["responses"] == {"r": 1.5}
    (folder / "files.tar.xz").write_bytes((folder / "files.tar.xz").read_bytes()[:-99])
    assert [solve_with_mesh(cli, bench, 1.5)["solver_runs"] for _ in range(2)] == [1, 0]


def test_a_run_of_the_beam_takes_at_most_30_kb(cli):
    first, again = (cli("form", "beam", "--json").json for _ in range(2))
    assert (again["solver_runs"], again["beta"]) == (0, pytest.approx(2.9661, abs=0.005))
    assert du(".containrel") / first["solver_runs"] <= 30_000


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
