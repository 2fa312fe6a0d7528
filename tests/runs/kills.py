"""A study that is killed again and again, beside the same study unbroken."""

import json
import os
import random
import signal
import time
from dataclasses import dataclass

from tests.runs.support import ANSWER, is_running, sampling, wait_until

SIGNALS = (signal.SIGKILL, signal.SIGINT, signal.SIGKILL, signal.SIGTERM)


@dataclass
class Trial:
    answer: tuple
    unbroken: tuple
    repeated: list[int]
    """For each kill, the runs that had started and were not in the store after it."""
    starts: int


def kill_trial(bench, runs, kills, jobs, seed=0):
    """The solver writes a wrong value first. Past a gate it waits, so that no study ends before its kill."""
    gate = 'while [ $(wc -l < "$HERE/starts") -gt $(cat "$HERE/gate") ]; do sleep 0.05; done'
    bench.script(f"printf 'R = 0 end' > out.txt\nsleep 0.005\n{gate}\n{ANSWER}")
    options, rng, repeated = [*sampling(runs), "--jobs", jobs], random.Random(seed), []
    for kill, moment in enumerate(sorted(rng.sample(range(runs - 10), kills))):
        lost = len(bench.starts) - len(bench.stored)
        target = max(moment + lost, len(bench.starts) + 1)
        (bench.folder / "gate").write_text(str(target + 4))
        process = bench.start("mc", *options)
        wait_until(lambda target=target: len(bench.starts) >= target, pause=0.002)
        time.sleep(rng.uniform(0, 0.01))
        os.killpg(process.pid, SIGNALS[kill % len(SIGNALS)])
        _, err = process.communicate(timeout=60)
        assert process.returncode != 0 and "Traceback" not in err, err
        wait_until(lambda: not any(is_running(line.split()[1]) for line in bench.starts[-2 * jobs :]))
        repeated.append(len(bench.starts) - len(bench.stored) - lost)
    (bench.folder / "gate").write_text(str(100 * runs))
    answer = _answer(bench.start("mc", *options))
    starts = len(bench.starts)
    assert starts == runs + sum(repeated)
    return Trial(
        answer, _answer(bench.start("mc", *options, "--store", bench.folder / "unbroken")), repeated, starts
    )


def _answer(process):
    result = json.loads(process.communicate(timeout=300)[0])
    return result["pf"], result["interval"], result["samples"], result["provenance"]["runs"]
