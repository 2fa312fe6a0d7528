import json
import os
import pty
import resource
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.runs.kills import kill_trial
from tests.runs.support import ANSWER, HANGING_TREE, is_running, sampling, wait_until


def test_kills_at_random_moments_change_nothing_and_repeat_only_the_runs_in_flight(bench):
    trial = kill_trial(bench, runs=120, kills=4, jobs=3)
    assert trial.answer == trial.unbroken
    assert 0 < max(trial.repeated) <= 3


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_ends_the_solvers_before_the_study_exits(bench, number):
    bench.script(HANGING_TREE)
    process = bench.start("solve", preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL))
    wait_until(lambda: len(bench.lines("pids")) == 3)
    process.send_signal(number)
    process.communicate(timeout=60)
    assert process.returncode == 128 + number
    wait_until(lambda: not any(map(is_running, bench.lines("pids"))))
    assert not list((bench.store / "work").iterdir())


def test_the_solver_of_a_killed_study_is_ended_and_its_half_result_is_never_read(cli, bench):
    first = 'mkdir "$HERE/once" && echo R = 666 end > out.txt && echo $$ > "$HERE/pids" && exec sleep 300'
    bench.script(f"sleep 0.2\n{first}\n{ANSWER}")
    process = bench.start("solve")
    wait_until(lambda: bench.lines("pids"))
    process.kill()
    process.communicate(timeout=60)
    assert cli("solve", bench.case, "--store", bench.store, "--json").json["responses"] == {"r": 1.0}
    wait_until(lambda: not is_running(bench.lines("pids")[0]))
    removed = cli("store", "prune", "--store", bench.store, "--json").json["removed"]
    assert (list(removed), len(bench.stored)) == (["interrupted"], 1)


def test_a_disk_that_takes_no_more_is_status_three_and_the_same_command_resumes(cli, bench):
    process = bench.start("solve", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (400, 400)))
    _, err = process.communicate(timeout=60)
    assert (process.returncode, bench.stored) == (3, [])
    assert "cannot write in the store" in err
    assert cli("solve", bench.case, "--store", bench.store, "--json").json["responses"] == {"r": 1.0}


def test_max_runs_stops_cleanly_and_the_pieces_add_up_to_the_unbroken_answer(cli, bench):
    command = "mc", bench.case, *sampling(100), "--json"
    stopped = cli(*command, "--max-runs", 40)
    assert (stopped.status, stopped.json["converged"], stopped.json["solver_runs"]) == (4, False, 40)
    resumed, unbroken = cli(*command).json, cli(*command, "--store", "other", "--jobs", 1).json
    assert (resumed["solver_runs"], resumed["reused_runs"]) == (60, 40)
    assert (resumed["pf"], resumed["interval"]) == (unbroken["pf"], unbroken["interval"])


def test_crashes_near_collapse_are_never_dropped_from_the_count(cli, bench):
    bench.script(f"case $R in 0.[0-6]*) exit 1;; esac\n{ANSWER}")
    outcome = cli("mc", bench.case, *sampling(200), "--json", "--set", "model.on_divergence=failure")
    assert (outcome.status, outcome.out) == (3, "")
    assert "R = 0." in outcome.err


def test_two_studies_share_a_store_while_it_is_pruned(cli, bench):
    hold = 'touch "$HERE/held$$" && until [ -e "$HERE/go" ]; do sleep 0.02; done'
    bench.script(f'[ $(wc -l < "$HERE/starts") -gt 20 ] && {hold}\n{ANSWER}')
    studies = [bench.start("mc", *sampling(100), "--jobs", 2) for _ in range(2)]
    wait_until(lambda: len(list(bench.folder.glob("held*"))) >= 4)
    pruned = cli("store", "prune", "--all", "--store", bench.store, "--json").json
    assert (pruned["removed"], pruned["held"]["running"]["count"]) == ({}, 2)
    (bench.folder / "go").touch()
    one, other = (json.loads(each.communicate(timeout=90)[0]) for each in studies)
    assert (one["pf"], one["provenance"]["runs"]) == (other["pf"], other["provenance"]["runs"])
    assert len(bench.stored) == 100


def test_progress_is_drawn_on_a_terminal_and_only_there(bench):
    ours, theirs = pty.openpty()
    argv = [sys.executable, "-m", "containrel", "solve", bench.case, "--json", "--store", bench.store]
    process = subprocess.Popen(
        argv, stdout=subprocess.PIPE, stderr=theirs, env={**os.environ, "TERM": "xterm"}
    )
    os.close(theirs)
    drawn = b""
    with suppress(OSError), os.fdopen(ours, "rb", buffering=0) as terminal:
        while block := terminal.read(4096):
            drawn += block
    assert json.loads(process.communicate(timeout=60)[0])["solver_runs"] == 1
    assert b"Solver runs: 1 new" in drawn
    assert bench.start("solve").communicate(timeout=60)[1] == ""
