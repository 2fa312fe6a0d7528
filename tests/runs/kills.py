"""A study that is killed again and again, beside the same study unbroken."""

import json
import os
import random
import signal
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from tests.runs.support import ANSWER, sampling, wait_until

SIGNALS = (signal.SIGKILL, signal.SIGINT, signal.SIGKILL, signal.SIGTERM)
GATE = 'while [ $(wc -l < "$HERE/starts") -gt $(cat "$HERE/gate") ]; do sleep 0.05; done'


@dataclass
class Trial:
    answer: tuple
    unbroken: tuple
    repeated: list[int]
    """For each killed study that lost any, how many of its runs a later one started again."""


def kill_trial(bench, runs, kills, jobs, seed=0):
    """The solver writes a wrong value first. Past a gate it waits, so that no study ends before its kill."""
    bench.script(f"printf 'R = 0 end' > out.txt\nsleep 0.005\n{GATE}\n{ANSWER}")
    options, rng = [*sampling(runs), "--jobs", jobs], random.Random(seed)
    for kill, moment in enumerate(sorted(rng.sample(range(runs - 10 * jobs), kills))):
        started = len(bench.starts)
        target = max(moment + started - len(bench.stored), started + 1)
        (bench.folder / "gate").write_text(str(target + jobs))
        process = bench.start("mc", *options)
        wait_until(lambda target=target: len(bench.starts) >= target, pause=0.01)
        time.sleep(rng.uniform(0, 0.01))
        os.killpg(process.pid, SIGNALS[kill % len(SIGNALS)])
        _, err = process.communicate(timeout=60)
        assert process.returncode != 0 and "Traceback" not in err, err
    (bench.folder / "gate").write_text(str(100 * runs))
    answer, repeated = _answer(bench.start("mc", *options)), repeats(bench.starts)
    return Trial(answer, _answer(bench.start("mc", *options, "--store", bench.folder / "unbroken")), repeated)


def repeats(starts):
    """The folder that a run started in lies in the folder of its study."""
    latest, again = {}, Counter()
    for value, _, folder in (line.split(maxsplit=2) for line in starts):
        if value in latest:
            again[latest[value]] += 1
        latest[value] = Path(folder).parent
    return list(again.values())


def _answer(process):
    result = json.loads(process.communicate(timeout=300)[0])
    return result["pf"], result["interval"], result["samples"], result["provenance"]["runs"]
