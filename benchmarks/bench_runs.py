"""What the runner costs for each run, how two jobs scale, and whether a large store is slower."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from containrel import Context, load_case
from containrel.model import problem_of
from containrel.runs.naming import digest
from containrel.runs.runner import Runner
from containrel.runs.store import Store

CASE = f"""\
variables: {{R: {{distribution: normal, mean: 1, std: 0.1}}}}
model: {{solver: command, template: in.txt.j2, files: [copy.py],
        command: ['{sys.executable}', -I, -S, copy.py]}}
responses: {{r: {{file: out.txt, regex: '(.+)'}}}}
limit_state: r
"""
SCRIPT = "open('out.txt', 'w').write(open('in.txt').read())\n"
RUNS, ROUNDS = 100, 5
SOLVER_RUNS = 16
RNG = np.random.default_rng(0)


def study(case, store: Path, points: np.ndarray, jobs: int = 1) -> tuple[float, float]:
    """Wall and own CPU seconds for each point, from rendering the deck to reading the response."""
    with Runner(Context(store=store, jobs=jobs)) as runner:
        model = problem_of(case, runner)
        wall, cpu = time.perf_counter(), time.process_time()
        model.g(points)
        return (time.perf_counter() - wall) / len(points), (time.process_time() - cpu) / len(points)


def bare(folder: Path) -> float:
    began = time.perf_counter()
    for _ in range(RUNS):
        subprocess.run([sys.executable, "-I", "-S", "copy.py"], cwd=folder, check=True)
    return (time.perf_counter() - began) / RUNS


def fill(store: Path, count: int) -> Path:
    """Empty folders named as runs are: a study never looks inside a run other than its own."""
    layout = Store(store)
    for i in range(count):
        layout.folder(digest(i)).mkdir(parents=True)
    return store


def cost_of_a_run(folder: Path) -> None:
    for name, text in {"case.yaml": CASE, "copy.py": SCRIPT, "in.txt.j2": "{{ R }}", "in.txt": "1"}.items():
        (folder / name).write_text(text)
    case = load_case(folder / "case.yaml")
    stores = {count: fill(folder / str(count), count) for count in (1_000, 100_000)}
    script, rounds = [], {count: [] for count in stores}
    for _ in range(ROUNDS):
        script.append(bare(folder))
        for count, store in stores.items():
            points = RNG.standard_normal((RUNS, 1))
            rounds[count].append([*study(case, store, points), study(case, store, points)[0]])
    start = 1e3 * min(script)
    print(f"Starting the script alone: {start:.2f} ms (best of {ROUNDS} rounds of {RUNS}, as below)")
    print("Runs in store   New run   Ours   Ours / script   Our CPU   Reused run")
    for count, figures in rounds.items():
        new, cpu, reused = 1e3 * np.min(figures, axis=0)
        ours = new - start
        print(f"{count:13,} {new:6.2f} ms {ours:6.2f} {ours / start:15.2f} {cpu:6.2f} ms {reused:9.2f} ms")


def two_jobs(folder: Path) -> None:
    case = load_case("ap1000")
    points = RNG.standard_normal((SOLVER_RUNS, len(case.variables)))
    best = {1: np.inf, 2: np.inf}
    for _ in range(3):
        for jobs in best:
            best[jobs] = min(best[jobs], study(case, folder / "solver", points, jobs)[0])
            shutil.rmtree(folder / "solver")
    print(f"CalculiX on ap1000, {SOLVER_RUNS} runs, best of 3")
    print(
        f"One job {1e3 * best[1]:.0f} ms a run, two jobs {1e3 * best[2]:.0f} ms: {best[1] / best[2]:.2f}x\n"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        two_jobs(Path(scratch))
        cost_of_a_run(Path(scratch))
