"""Fifty kills at random moments of a study of 1,000 runs, beside the same study unbroken."""

import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.runs.kills import kill_trial
from tests.runs.support import Bench

RUNS, KILLS, JOBS = 1000, 50, 4

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        trial = kill_trial(Bench(folder), RUNS, KILLS, JOBS)
    print(f"mc, {RUNS} runs, --jobs {JOBS}, {KILLS} kills (half SIGKILL, the rest SIGINT and SIGTERM)")
    print(f"pf after the kills {trial.answer[0]}, unbroken {trial.unbroken[0]}")
    print(f"Same interval and same runs: {trial.answer == trial.unbroken}")
    print(f"Runs repeated: {sum(trial.repeated)} in all, at most {max(trial.repeated)} for one kill")
    sys.exit(trial.answer != trial.unbroken or max(trial.repeated) > JOBS)
