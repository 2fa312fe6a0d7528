"""A scripted solver, for tests that count runs or need them to go wrong."""

import subprocess
import sys
import time
from pathlib import Path

import psutil

from containrel.runs.job import Job
from containrel.solvers import get_solver
from containrel.solvers.files import read_value

CASE = """\
variables:
  R: {distribution: normal, mean: 1.0, std: 0.2}
  S: {distribution: normal, mean: 0.6, std: 0.1}
model: {solver: command, template: input.txt.j2, files: [solve.sh], command: [sh, solve.sh]}
responses:
  r: {file: out.txt, regex: 'R = (\\S+) end'}
limit_state: r - S
"""
ANSWER = 'echo "R = $R end" > out.txt'


class Bench:
    """A case whose solver gives back R, and notes each start in a file outside its run's folder."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.case, self.store = self.folder / "case.yaml", self.folder / "store"
        self.case.write_text(CASE)
        (self.folder / "input.txt.j2").write_text("{{ R }}\n")
        self.solver = get_solver("command", command=["sh", "solve.sh"], base=self.folder)
        self.script()

    def script(self, body=ANSWER):
        """In the body, $R is the input and $HERE the bench's folder."""
        head = f"HERE='{self.folder}'\nread R < input.txt\n" + 'echo "$R $$ $PWD" >> "$HERE/starts"\n'
        (self.folder / "solve.sh").write_text(f"{head}{body}\n")

    def jobs(self, values, **options):
        script = (self.folder / "solve.sh").read_bytes()
        for value in values:
            files = {"input.txt": f"{value}\n".encode(), "solve.sh": script}
            yield Job(self.solver, self.solver.prepare(files, "input.txt"), {"R": value}, **options)

    def lines(self, name):
        path = self.folder / name
        return path.read_text().splitlines() if path.exists() else []

    @property
    def starts(self):
        return self.lines("starts")

    @property
    def stored(self):
        return sorted(self.store.glob("runs/*/*"))

    def start(self, command, *options, **popen):
        """The real command line, in a process and a session of its own."""
        argv = [sys.executable, "-m", "containrel", command, self.case, "--store", self.store, "--json"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(list(map(str, [*argv, *options])), start_new_session=True, **pipes, **popen)


def read(run):
    return read_value(run.folder, "out.txt", regex=r"R = (\S+) end", json=None)


def sampling(count):
    """The options with which `mc` takes exactly this many samples."""
    return ["--samples", count, "--target-cov", 1e-6]


def wait_until(condition, seconds=90, pause=0.02):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)


def is_running(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


HANGING_TREE = """
sleep 300 & echo $! >> "$HERE/pids"
setsid sh -c 'trap "" TERM; echo $$ >> "$0/pids"; exec sleep 300' "$HERE" &
echo $$ >> "$HERE/pids"
wait
"""
"""Three processes, one of which leaves the process group and ignores a polite request to end."""
