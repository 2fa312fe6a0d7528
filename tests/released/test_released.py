"""What earlier releases offered and stored still works. Never regenerate tests/data/released."""

import json
import shutil
import tarfile
import zipfile
from pathlib import Path

import pytest

from containrel.solvers.base import Installation
from containrel.solvers.calculix import Calculix
from tests.released.freeze import DATA
from tests.released.interface import interface

RELEASES = sorted(each.parent for each in DATA.glob("*/interface.json"))
ARCHIVES = sorted(DATA.glob("*/*.zip"))


def short(path):
    return str(Path(path).relative_to(DATA))


def losses(old, new, place=""):
    """What `old` has and `new` lacks or has changed. Mappings and lists may grow."""
    if isinstance(old, dict) and isinstance(new, dict):
        new = {"required": [], **new} if "required" in old else new
        return [
            lost
            for key in old.keys() - {"description", "title"}
            for lost in (losses(old[key], new[key], f"{place}.{key}") if key in new else [f"{place}.{key}"])
        ]
    if isinstance(old, list) and isinstance(new, list):
        if place.endswith(".required"):  # the one list that may only shrink
            old, new = new, old
        return [f"{place}: {item}" for item in old if all(losses(item, other) for other in new)]
    return [] if old == new else [f"{place}: {old!r} is now {new!r}"]


def test_a_loss_is_noticed():
    old = {"flags": {"--a": 1}, "enum": ["x"], "required": ["a"]}
    assert not losses(old, {"flags": {"--a": 1, "--b": 2}, "enum": ["y", "x"], "required": []})
    assert len(losses(old, {"flags": {}, "enum": ["y"], "required": ["a", "b"]})) == 3


@pytest.mark.parametrize("release", RELEASES, ids=short)
def test_no_name_signature_flag_or_key_is_lost(release):
    old, new = json.loads((release / "interface.json").read_text()), interface()
    assert not losses(old, new)
    for name, parameters in old["names"].items():
        added = [each for key, each in new["names"][name].items() if key not in parameters]
        assert all(each["default"] is not None for each in added), name


@pytest.mark.parametrize("archive", ARCHIVES, ids=short)
def test_an_archive_replays(cli, archive):
    with zipfile.ZipFile(archive) as opened:
        archived = json.loads(opened.read("study.json"))
    outcome = cli("replay", archive, "--json")
    assert outcome.status == 0 and outcome.json["solver_runs"] == 0
    assert outcome.json["provenance"]["replay"]["matches"]
    assert outcome.json["provenance"]["runs"] == archived["runs"]


@pytest.mark.parametrize("release", RELEASES, ids=short)
def test_the_runs_of_a_store_are_reused(cli, tmp_path, monkeypatch, release):
    shutil.copytree(DATA / "cases", tmp_path, dirs_exist_ok=True)
    with tarfile.open(release / "store.tar.gz") as packed:
        packed.extractall(tmp_path, filter="data")
    solver = json.loads(next(tmp_path.glob("store/runs/*/*/.run.json")).read_text())["solver"]
    made_by = Installation(Path("ccx"), solver["version"], solver["digest"])  # whatever build is here
    monkeypatch.setattr(Calculix, "find", lambda self: made_by)
    held = cli("store", "--store", "store", "--json").json["runs"]
    result = cli("form", "field.yaml", "--store", "store", "--json").json
    assert result["converged"] and (result["solver_runs"], result["reused_runs"]) == (0, held)
