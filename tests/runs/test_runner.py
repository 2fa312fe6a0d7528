import errno
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from containrel.errors import BudgetError, CaseError, DivergenceError, SolverError
from containrel.runs import machine
from containrel.runs.context import Context
from containrel.runs.runner import Runner
from containrel.solvers.base import Verdict
from containrel.solvers.command import Command
from tests.runs.support import ANSWER, is_running, read, wait_until


def study(bench, values, reader=read, **options):
    with Runner(Context(**{"store": bench.store, "jobs": 2, **options})) as runner:
        return runner.run(bench.jobs(values), reader), runner


def test_results_come_in_the_order_of_the_jobs_whichever_ends_first(bench):
    bench.script(f'[ $R = 1 ] && until [ -e "$HERE/3" ]; do sleep 0.01; done\n{ANSWER}\n: > "$HERE/$R"')
    assert study(bench, [1, 2, 3])[0] == [1, 2, 3]
    assert len({line.split(maxsplit=2)[2] for line in bench.starts}) == 3


def test_a_run_counts_once_in_a_study_and_is_reused_by_the_next(bench):
    with Runner(Context(store=bench.store)) as runner:
        assert runner.seconds_per_run is None
        assert runner.run(bench.jobs([1, 2, 1]), read) == [1, 2, 1]
        assert runner.run(bench.jobs([2, 3]), read) == [2, 3]
    assert (runner.solver_runs, runner.reused_runs, len(runner.keys)) == (3, 0, 3)
    assert runner.seconds_per_run > 0
    values, again = study(bench, [3, 3, 4])
    assert (values, again.solver_runs, again.reused_runs, len(bench.starts)) == ([3, 3, 4], 1, 1, 4)
    assert not list((bench.store / "work").iterdir())


def test_no_disk_is_touched_until_a_job_comes(bench):
    assert study(bench, [])[0] == []
    assert not bench.store.exists()


def test_jobs_are_consumed_lazily_and_no_more_than_jobs_runs_are_at_risk(bench):
    def values():
        for value in range(12):
            assert value - len(bench.stored) <= 3
            yield value

    assert study(bench, values(), jobs=3)[0] == list(range(12))


def test_each_run_has_one_thread(bench, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "8")
    bench.script(f"R=$OMP_NUM_THREADS\n{ANSWER}")
    assert study(bench, [5])[0] == [1]


def test_a_change_to_a_staged_file_the_arguments_or_the_program_makes_a_new_run(bench):
    program = Path(shutil.copy(shutil.which("sh"), bench.folder / "shell"))
    bench.solver = Command(str(program), ("solve.sh",), bench.folder)
    counts = [study(bench, [1])[1].solver_runs, study(bench, [1])[1].solver_runs]
    bench.script(f"# edited\n{ANSWER}")
    counts.append(study(bench, [1])[1].solver_runs)
    bench.solver = replace(bench.solver, arguments=("solve.sh", "more"))
    counts.append(study(bench, [1])[1].solver_runs)
    program.write_bytes(program.read_bytes() + b"\0")
    counts.append(study(bench, [1])[1].solver_runs)
    assert counts == [1, 0, 1, 1, 1]


def test_the_budget_is_spent_and_then_the_study_goes_on_from_there(bench):
    with pytest.raises(BudgetError, match="--max-runs 3"):
        study(bench, range(5), max_runs=3)
    assert len(bench.starts) == len(bench.stored) == 3
    assert study(bench, range(5), max_runs=2)[0] == list(range(5))
    assert study(bench, range(5), max_runs=0)[1].reused_runs == 5


def test_a_failure_starts_no_more_runs_but_keeps_those_under_way(bench):
    bench.script(f'[ $R = 2 ] && exit 7\nuntil [ -d "$HERE/store/failed" ]; do sleep 0.01; done\n{ANSWER}')
    with pytest.raises(SolverError, match="R = 2"):
        study(bench, [1, 2, 3, 4])
    assert (len(bench.starts), len(bench.stored)) == (2, 1)


def test_a_wrong_question_does_not_lose_the_run(bench):
    def wrong(run):
        raise CaseError("no such set")

    with pytest.raises(CaseError, match="no such set"):
        study(bench, [1], wrong)
    assert study(bench, [1])[1].solver_runs == 0


def test_a_stored_run_that_cannot_answer_a_new_question_is_named_and_kept(bench):
    def wrong(run):
        raise SolverError("no such line")

    study(bench, [1])
    with pytest.raises(SolverError, match="no such line") as caught:
        study(bench, [1], wrong)
    assert str(bench.stored[0]) in str(caught.value)


class Diverging(Command):
    def diagnose(self, folder, launch, status):
        return Verdict("diverged", "too many cutbacks")


def test_a_divergence_is_an_error_or_a_result_as_asked_and_is_paid_for_once(bench):
    bench.solver = Diverging("sh", ("solve.sh",), bench.folder)
    for _ in range(2):
        with pytest.raises(DivergenceError, match=r"cutbacks[\s\S]*R = 1[\s\S]*on_divergence"):
            study(bench, [1])
    with Runner(Context(store=bench.store)) as runner:
        assert runner.run(bench.jobs([1, 2], keep_diverged=True), lambda run: run.diverged) == [True, True]
    assert (runner.failed_runs, len(bench.starts)) == (2, 2)


def edit_record(folder):
    record = json.loads((folder / ".run.json").read_text())
    (folder / ".run.json").write_text(json.dumps(record | {"outcome": "diverged"}))


DAMAGE = {
    "a digit changed": lambda folder: (folder / "out.txt").write_text("R = 9 end\n"),
    "cut short": lambda folder: (folder / "out.txt").write_text("R = "),
    "a file gone": lambda folder: (folder / "out.txt").unlink(),
    "no record": lambda folder: (folder / ".run.json").unlink(),
    "a garbled record": lambda folder: (folder / ".run.json").write_bytes(b"\xff[1"),
    "an edited record": edit_record,
    "a file in its place": lambda folder: (shutil.rmtree(folder), folder.write_text("")),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_noticed_and_run_again(bench, damage):
    study(bench, [1])
    DAMAGE[damage](bench.stored[0])
    heard = []
    values, runner = study(bench, [1], progress=heard.append)
    assert (values, runner.solver_runs) == ([1], 1)
    assert any("damaged" in each.message for each in heard)
    assert study(bench, [1])[1].solver_runs == 0


def test_an_entry_under_the_wrong_name_is_not_believed(bench):
    study(bench, [1, 2])
    one, other = bench.stored
    shutil.copytree(one, other, dirs_exist_ok=True)
    assert study(bench, [1, 2])[0] == [1, 2]


def test_resuming_after_forty_runs_and_a_half_makes_exactly_sixty(bench):
    study(bench, range(40))
    before = set(bench.stored)
    study(bench, [40])
    [last] = set(bench.stored) - before
    (last / "out.txt").write_text("R = 4")
    values, runner = study(bench, range(100))
    assert (values, runner.solver_runs, runner.reused_runs) == (list(range(100)), 60, 40)


def test_two_studies_that_make_the_same_runs_at_once_agree(bench):
    """The solver here is not even repeatable: the run that was first in the store is the one that counts."""
    bench.script(f'until [ $(wc -l < "$HERE/starts") -ge 2 ]; do sleep 0.01; done\nR=$$\n{ANSWER}')
    with ThreadPoolExecutor() as pool:
        one, other = pool.map(lambda _: study(bench, range(20), jobs=1)[0], range(2))
    assert one == other == study(bench, range(20), max_runs=0)[0]
    assert len(bench.stored) == 20


def test_what_a_solver_leaves_running_is_ended(bench):
    bench.script(f'sleep 300 & echo $! > "$HERE/pids"\n{ANSWER}')
    study(bench, [1])
    wait_until(lambda: not is_running(bench.lines("pids")[0]))


def test_a_solver_may_link_to_its_own_files(bench):
    bench.script(f'{ANSWER}\nmv out.txt real.txt\nln -s "$PWD/real.txt" out.txt')
    study(bench, [1])
    assert study(bench, [1], max_runs=0)[0] == [1]


def test_a_full_disk_is_reported_and_the_study_resumes(bench, monkeypatch):
    def full(*arguments, **options):
        raise OSError(errno.ENOSPC, "No space left on device")

    study(bench, [1])
    for method in ("write_bytes", "write_text", "mkdir"):
        with monkeypatch.context() as patch, pytest.raises(SolverError, match=r"No space left.*resumes"):
            patch.setattr(Path, method, full)
            study(bench, [1, 2])
    values, runner = study(bench, [1, 2])
    assert (values, runner.solver_runs) == ([1, 2], 1)


def test_output_written_to_a_full_disk_is_not_believed(bench, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(total=10**9, free=0))
    with pytest.raises(SolverError, match="disk is full"):
        study(bench, [1])
    assert not bench.stored


def test_a_program_that_cannot_start_is_named(bench):
    program = bench.folder / "garbage"
    program.write_bytes(b"\0\1\2")
    program.chmod(0o755)
    bench.solver = Command(str(program), (), bench.folder)
    with pytest.raises(SolverError, match=r"cannot start .*garbage"):
        study(bench, [1])


def test_a_store_of_a_later_format_is_refused(bench):
    study(bench, [1])
    (bench.store / "containrel-store.json").write_text('{"format": 2}')
    with pytest.raises(CaseError, match="upgrade containrel"):
        study(bench, [1])


def test_the_default_number_of_jobs_fits_cores_and_memory(monkeypatch):
    monkeypatch.setattr(machine, "cores", lambda: 16)
    monkeypatch.setattr(machine, "memory", lambda: 8 * 2**30)
    assert [machine.local_slots(name) for name in ("code_aster", "calculix", "command")] == [3, 8, 16]
    monkeypatch.setattr(machine, "memory", lambda: 2**30)
    assert machine.local_slots("code_aster") == 1


def test_a_containers_limits_count(write):
    write("memory.max", "1000000\n")
    cgroup = write("cpu.max", "50000 100000\n").parent
    assert (machine.cores(cgroup), machine.memory(cgroup)) == (1, 1000000)
