"""How long the command takes to start, against importing NumPy. The target for --help is twice that."""

import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path

REPEATS = 15
CONTAINREL = str(Path(sys.executable).with_name("containrel"))
COMMANDS = {
    'python -c "import numpy"': [sys.executable, "-c", "import numpy"],
    "containrel --help": [CONTAINREL, "--help"],
    "containrel form --help": [CONTAINREL, "form", "--help"],
    "containrel solvers": [CONTAINREL, "solvers"],
}


def timed(command):
    """Wall and CPU seconds."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    wall, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    return wall, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main():
    rounds = [[timed(command) for command in COMMANDS.values()] for _ in range(REPEATS)]
    medians = [list(map(statistics.median, zip(*each, strict=True))) for each in zip(*rounds, strict=True)]
    print(f"{f'median of {REPEATS}':<28}{'wall ms':>9}{'ratio':>7}{'CPU ms':>9}{'ratio':>7}")
    for name, (wall, cpu) in zip(COMMANDS, medians, strict=True):
        by_wall, by_cpu = wall / medians[0][0], cpu / medians[0][1]
        print(f"{name:<28}{1e3 * wall:9.0f}{by_wall:7.2f}{1e3 * cpu:9.0f}{by_cpu:7.2f}")


if __name__ == "__main__":
    main()
