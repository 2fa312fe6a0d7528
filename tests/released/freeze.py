"""Records a release in tests/data/released. Run `python -m tests.released.freeze` once, at its commit."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import containrel
from tests.released.interface import interface

DATA = Path(__file__).parents[1] / "data" / "released"
ON_EVERY_ENGINE = {
    "solve": "solve",
    "form": "form --sorm",
    "active": "mc --method active",
    "fragility": "fragility --demand demand.yaml",
    "vulnerability": "vulnerability",
    "ageing": "ageing --years 0:60:30 --target-beta 2.5",
    "importance": "mc --method importance --samples 30",
}
STUDIES = {
    **{
        f"{case}-{name}": line.replace(line.split()[0], f"{line.split()[0]} {case}.yaml", 1)
        for case in ("formula", "black-box", "field", "ramp")
        for name, line in ON_EVERY_ENGINE.items()
    },
    **{
        f"{case}-{flag}": f"form {case}.yaml --{flag}"
        for case in ("formula", "black-box")
        for flag in ("local", "classic")
    },
    **{f"formula-{name}": f"mc formula.yaml --method {name}" for name in ("crude", "lhs", "subset")},
    "black-box-crude": "mc black-box.yaml --samples 20 --set constants.P=400",
    "field-direct": "form field.yaml --set model.surrogate=off",
    "ramp-direct": "form ramp.yaml --local",
    "wall-form": "form wall.yaml",
    "wall-sweep-liner": "sweep-liner wall.yaml --s0 3:7:1 --z0 3:7:1",
    "table-vulnerability": "vulnerability musolas-table6.csv --exclude b1:0.70",
    "risk": "risk risk.yaml",
}


def freeze():
    release = DATA / containrel.__version__
    release.mkdir()
    (release / "interface.json").write_text(json.dumps(interface(), indent=1, ensure_ascii=False) + "\n")
    with tempfile.TemporaryDirectory() as name:
        folder = shutil.copytree(DATA / "cases", Path(name) / "cases")

        def run(line):
            words = [sys.executable, "-P", "-m", "containrel", *line.split()]
            assert subprocess.run(words, cwd=folder, stdout=subprocess.DEVNULL).returncode == 0, line

        run("form field.yaml --store store")
        shutil.make_archive(str(release / "store"), "gztar", folder, "store")
        for study, line in STUDIES.items():
            run(f"{line} --archive {study}.zip")
            shutil.move(folder / f"{study}.zip", release)


if __name__ == "__main__":
    freeze()
