"""A process that outlives a killed study just long enough to end its solvers.

It is run as a script, and reads `+GROUP` and `-GROUP` for each process group that starts and ends.
Its input closes when the study ends, however that comes about.
"""

import os
import signal
import sys
import time
from contextlib import suppress

GRACE = 1.0
"""Seconds in which a launcher can withdraw its job from the scheduler."""


def main() -> None:
    groups: set[int] = set()
    for line in sys.stdin:
        (groups.add if line[0] == "+" else groups.discard)(int(line[1:]))
    for number in (signal.SIGTERM, signal.SIGKILL):
        for group in groups:
            with suppress(OSError):
                os.killpg(group, number)
        time.sleep(GRACE if groups and number == signal.SIGTERM else 0)


if __name__ == "__main__":
    main()
