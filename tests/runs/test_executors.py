"""Faulty solvers on every executor, and what each cluster adds."""

import os
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from containrel.errors import SolverError
from containrel.runs import cluster
from containrel.runs.context import Context
from containrel.runs.runner import Runner
from tests.runs.clusters import Dask, free_port
from tests.runs.support import ANSWER, HANGING_TREE, is_running, read, sampling, wait_until

FAULTS = {
    "crashes": (f"{ANSWER}\necho out of luck >&2\nexit 9", "out of luck"),
    "segfaults": (f"{ANSWER}\nkill -SEGV $$", "SEGV|egmentation|139"),
    "hangs": (HANGING_TREE, "timeout"),
    "writes nothing": ("", "out.txt"),
    "writes NaN": ("echo R = NaN end > out.txt", "NaN|finite"),
    "leaves half a file": ("printf 'R = 1.2' > out.txt", "out.txt"),
}


@pytest.fixture(params=["local", "launcher", "dask", pytest.param("slurm", marks=pytest.mark.system)])
def executor(request):
    if request.param == "dask":
        return ["--scheduler", request.getfixturevalue("dask").address]
    if request.param == "slurm":
        request.getfixturevalue("slurm")
        return ["--launcher", "srun --ntasks 1"]
    return ["--launcher", "env A='b c'"] if request.param == "launcher" else []


def study(bench, values, timeout=None, **options):
    with Runner(Context(store=bench.store, **options)) as runner:
        return runner.run(bench.jobs(values, timeout=timeout), read), runner


def test_every_executor_gives_the_same_run(cli, bench, executor):
    there = cli("solve", bench.case, "--json", *executor).json
    here = cli("solve", bench.case, "--json").json
    assert (there["responses"], there["solver_runs"], here["reused_runs"]) == ({"r": 1.0}, 1, 1)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_solver_stops_the_study_with_its_inputs_and_folder(cli, bench, executor, fault):
    script, cause = FAULTS[fault]
    bench.script(script)
    limit = ["--set", "model.timeout=1"] if fault == "hangs" else []
    outcome = cli("solve", bench.case, "--at", "R=1.25", "--store", bench.store, *limit, *executor)
    assert (outcome.status, outcome.out, len(bench.starts), bench.stored) == (3, "", 1, [])
    assert re.search(cause, outcome.err)
    assert "R = 1.25" in outcome.err
    kept = Path(re.search("kept in (.*)", outcome.err)[1])
    assert (kept / "input.txt").read_text() == "1.25\n"
    assert (kept / "solver.log").exists()
    wait_until(lambda: not any(map(is_running, bench.lines("pids"))))


def test_an_interrupt_ends_the_solvers_whole_tree(bench, executor):
    bench.script(HANGING_TREE)
    process = bench.start("solve", *executor)
    wait_until(lambda: len(bench.lines("pids")) == 3)
    os.killpg(process.pid, signal.SIGINT)
    _, err = process.communicate(timeout=60)
    assert process.returncode == 130
    assert err.strip().endswith("the same command resumes.")
    assert "Traceback" not in err
    wait_until(lambda: not any(map(is_running, bench.lines("pids"))))


def launcher(bench, text):
    (bench.folder / "launch").write_text(f"HERE='{bench.folder}'\necho >> \"$HERE/launches\"\n{text}\n")
    return f"sh '{bench.folder}/launch'"


def test_time_in_a_launchers_queue_is_not_the_solvers(bench):
    assert study(bench, [1], timeout=2, launcher=launcher(bench, 'sleep 2.5; cd /; exec "$@"'))[0] == [1]


def test_a_launcher_may_copy_the_script_clear_the_environment_and_keep_the_output(bench):
    bench.script(f"echo threads: $OMP_NUM_THREADS\n{ANSWER}")
    text = 'cp "$1" "$HERE/spooled"; shift; cd /; env -i PATH="$PATH" "$HERE/spooled" "$@" > /dev/null'
    assert study(bench, [1], launcher=launcher(bench, text))[0] == [1]
    assert (bench.stored[0] / "solver.log").read_text() == "threads: 1\n"


def test_of_several_tasks_only_one_starts_the_solver(bench):
    assert study(bench, [1], launcher=launcher(bench, '"$@" & "$@" & "$@"; wait'))[0] == [1]
    assert len(bench.starts) == 1


@pytest.mark.parametrize(
    ("words", "limit"),
    [
        ("echo '*** STEP 7.0 ON n1 CANCELLED AT 00:00 DUE TO TIME LIMIT ***'", "time"),
        ("echo '*** JOB 7 ON n1 CANCELLED AT 00:00 DUE TO TIME LIMIT ***' > slurm-7.out", "time"),
        ("echo 'srun: error: n1: task 0: Out Of Memory'", "memory"),
    ],
)
def test_a_job_that_reaches_a_limit_of_the_schedulers_is_paid_for_once(bench, words, limit):
    bench.script("kill $$")
    with pytest.raises(SolverError, match=f"limit of {limit}; ask for more"):
        study(bench, [1], launcher=launcher(bench, f'"$@"\n{words}\nexit 143'))
    assert len(bench.starts) == 1


def test_a_job_that_the_launcher_loses_is_tried_again(bench):
    flaky = launcher(bench, '[ $(wc -l < "$HERE/launches") -lt 3 ] && exit 1\nexec "$@"')
    values, runner = study(bench, [1], launcher=flaky)
    assert (values, runner.solver_runs, runner.failed_runs) == ([1], 1, 0)


@pytest.mark.parametrize(
    ("text", "cause", "tries"),
    [("echo invalid partition; exit 1", "invalid partition", 4), ("", "must wait", 1)],
)
def test_a_launcher_that_never_runs_the_job_is_given_up(bench, text, cause, tries):
    with pytest.raises(SolverError, match=cause):
        study(bench, [1], launcher=launcher(bench, text))
    assert len(bench.lines("launches")) == tries


@pytest.mark.parametrize(
    ("options", "status", "fix"),
    [
        (["--launcher", "no-such-launcher -x"], 3, "put it on PATH"),
        (["--launcher", "srun 'open"], 2, "not a command"),
        (["--launcher", "env", "--scheduler", "tcp://127.0.0.1:1"], 2, "one of them"),
        (["--scheduler", "nonsense://127.0.0.1"], 3, "dask scheduler"),
    ],
)
def test_bad_cluster_options(cli, bench, options, status, fix):
    outcome = cli("solve", bench.case, *options)
    assert outcome.status == status
    assert fix in outcome.err


def test_a_scheduler_that_is_not_there(bench, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.3)
    with pytest.raises(SolverError, match="cannot reach a Dask scheduler"):
        study(bench, [1], scheduler=f"tcp://127.0.0.1:{free_port()}")


HANG_ONCE = f'[ $R = 2 ] && mkdir "$HERE/once" && echo $$ > "$HERE/pids" && exec sleep 300\n{ANSWER}'


def test_dask_needs_no_shared_disk_and_survives_the_loss_of_a_worker(bench, tmp_path):
    bench.script(HANG_ONCE)
    with ThreadPoolExecutor() as pool, Dask(tmp_path) as dask:
        first = dask.start().add_worker()
        running = pool.submit(study, bench, range(5), scheduler=dask.address)
        wait_until(lambda: bench.lines("pids"))
        dask.workers[first].kill()
        second = dask.add_worker()
        assert running.result(timeout=90)[0] == list(range(5))
        folders = [Path(line.split(maxsplit=2)[2]) for line in bench.starts]
        assert [each.is_relative_to(first) for each in folders] == [True] * 3 + [False] * 3
        assert all(each.is_relative_to(second) and not each.exists() for each in folders[3:])
        wait_until(lambda: not is_running(bench.lines("pids")[0]))


@pytest.mark.system
def test_time_in_slurms_queue_is_not_the_solvers(bench, slurm):
    blocker = subprocess.Popen(["srun", "--exclusive", "sleep", "300"])
    with ThreadPoolExecutor() as pool:
        try:
            wait_until(lambda: slurm.jobs("running"))
            running = pool.submit(study, bench, [1], timeout=2, launcher="srun")
            wait_until(lambda: slurm.jobs("pending"))
            with pytest.raises(TimeoutError):
                running.result(timeout=2.5)
        finally:
            blocker.terminate()
            blocker.wait()
        assert running.result(timeout=90)[0] == [1]


@pytest.mark.system
def test_a_job_that_slurm_cancels_is_tried_again(bench, slurm):
    bench.script(HANG_ONCE)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(study, bench, [1, 2, 3], launcher="srun", jobs=1)
        wait_until(lambda: bench.lines("pids"))
        slurm.ask("scancel", *slurm.jobs("running"))
        values, runner = running.result(timeout=90)
    assert (values, runner.solver_runs, runner.failed_runs) == ([1, 2, 3], 4, 0)


@pytest.mark.system
def test_inside_an_allocation_each_run_is_one_task_and_they_go_side_by_side(bench, slurm):
    bench.script(f'until [ $(wc -l < "$HERE/starts") -ge 2 ]; do sleep 0.05; done\n{ANSWER}')
    options = "--launcher", "srun", "--jobs", 2, "--set", "model.timeout=30", "--store", bench.store
    argv = [
        "salloc",
        "--ntasks=2",
        sys.executable,
        "-m",
        "containrel",
        "mc",
        bench.case,
        *sampling(4),
        *options,
    ]
    done = subprocess.run(list(map(str, argv)), capture_output=True, text=True, check=False)
    assert (done.returncode, len(bench.starts), len(bench.stored)) == (0, 4, 4), done.stderr


@pytest.mark.system
@pytest.mark.parametrize("sbatch", ["sbatch --wait", "sbatch -W --parsable -o /dev/null --export=NONE"])
def test_sbatch_makes_a_run_and_its_job_is_cancelled_when_time_runs_out(bench, slurm, sbatch):
    bench.script(f"echo said\n{HANG_ONCE}")
    assert study(bench, [1], launcher=sbatch)[0] == [1]
    assert (bench.stored[0] / "solver.log").read_text() == "said\n"
    with pytest.raises(SolverError, match="timeout"):
        study(bench, [2], timeout=1, launcher=sbatch)
    wait_until(lambda: not is_running(bench.lines("pids")[0]))


@pytest.mark.system
def test_an_interrupt_cancels_the_job_that_sbatch_waits_for(bench, slurm):
    bench.script(HANG_ONCE.replace("[ $R = 2 ] && ", ""))
    process = bench.start("solve", "--launcher", "sbatch --wait")
    wait_until(lambda: bench.lines("pids"))
    process.send_signal(signal.SIGINT)
    process.communicate(timeout=60)
    assert process.returncode == 130
    wait_until(lambda: not is_running(bench.lines("pids")[0]))


@pytest.mark.system
def test_sbatch_that_would_not_wait_submits_nothing(bench, slurm):
    with pytest.raises(SolverError, match="sbatch --wait"):
        study(bench, [1], launcher="sbatch --time 5")
    assert not slurm.jobs("pending,running")
