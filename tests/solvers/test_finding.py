"""Finding, identifying and installing solvers."""

import asyncio
import hashlib
import io
import json
import os
import platform
import socket
import subprocess
import tarfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from containrel import install_solver
from containrel.errors import SolverError
from containrel.solvers import get_solver
from containrel.solvers import install as installing
from containrel.solvers.calculix import CALCULIX
from tests.solvers.decks import cube


@pytest.fixture
def real_ccx():
    return get_solver("calculix").find().program


@pytest.fixture
def bare(real_ccx, tmp_path, monkeypatch):
    """A machine with no solver, whose PATH is the test's folder `bin`."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "my cache"))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    for variable in ("CONTAINREL_CCX", "CONTAINREL_ASTER"):
        monkeypatch.delenv(variable, raising=False)


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


@pytest.mark.parametrize("name", ["calculix", "code_aster"])
def test_a_missing_solver_gives_the_command_that_installs_it(bare, cli, name):
    with pytest.raises(SolverError, match=f"containrel solvers install {name}"):
        get_solver(name).find()
    assert f"containrel solvers install {name}" in cli("solvers").out


def test_the_variable_wins_then_the_path_then_the_cache(bare, tmp_path, monkeypatch):
    found = []
    for path in (CALCULIX.prefix / "bin/ccx", tmp_path / "bin/ccx", tmp_path / "mine"):
        script(path, f"echo This is Version 1.{len(found)}")
        if path.name == "mine":
            monkeypatch.setenv("CONTAINREL_CCX", str(path))
        found.append(get_solver("calculix").find().version)
    assert found == ["1.0", "1.1", "1.2"]


def test_a_variable_that_names_nothing_is_an_error(monkeypatch):
    monkeypatch.setenv("CONTAINREL_CCX", "/no/such/ccx")
    with pytest.raises(SolverError, match="CONTAINREL_CCX is '/no/such/ccx'"):
        get_solver("calculix").find()


def test_a_solver_is_asked_its_version_once_and_again_when_it_changes(bare, tmp_path):
    calls = tmp_path / "calls"
    seen = []
    for version in ("2.19", "2.20"):
        script(tmp_path / "bin/ccx", f"echo x >> '{calls}'; echo This is 'Version' {version}")
        seen += [get_solver("calculix").find() for _ in range(2)]
    assert [each.version for each in seen] == ["2.19", "2.19", "2.20", "2.20"]
    assert seen[0].digest == seen[1].digest != seen[2].digest
    assert calls.read_text() == "x\nx\n"


@pytest.mark.parametrize("name", ["calculix", "code_aster"])
def test_real_solvers_and_wrappers_round_them_are_identified_without_a_process(name, tmp_path, monkeypatch):
    real = get_solver(name).find()
    monkeypatch.setattr(subprocess, "Popen", None)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    variable = "CONTAINREL_CCX" if name == "calculix" else "CONTAINREL_ASTER"
    monkeypatch.setenv(variable, str(script(tmp_path / "wrapper", f'exec {real.program} "$@"')))
    wrapped = get_solver(name).find()
    assert wrapped.version == real.version != "unknown"
    assert wrapped.digest != real.digest


def test_nothing_is_fetched_for_a_solver_on_the_path(bare, cli, real_ccx, tmp_path):
    script(tmp_path / "bin/ccx", f'exec {real_ccx} "$@"')
    assert "is already there (PATH)" in cli("solvers", "install", "CalculiX").out
    assert not CALCULIX.prefix.parent.exists()


def test_two_installs_at_once_fetch_once_and_clear_what_a_killed_one_left(bare, monkeypatch):
    script(CALCULIX.prefix.with_name(f".{CALCULIX.prefix.name}.partial") / "bin/half", "")
    monkeypatch.setattr(installing, "_fetch", lambda package, staging: script(staging / "bin/ccx", ""))
    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(installing.install, [CALCULIX] * 4)) == [False, False, False, True]
    assert [path.name for path in (CALCULIX.prefix / "bin").iterdir()] == ["ccx"]


def test_a_failed_fetch_leaves_no_solver(bare, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(installing, "CHANNEL", (tmp_path / "no-channel").as_uri())
    outcome = cli("solvers", "install", "calculix")
    assert (outcome.status, "cannot fetch CalculiX 2.23" in outcome.err) == (3, True)
    assert CALCULIX.locate() is None


@pytest.fixture
def mirror(bare, tmp_path, monkeypatch):
    """A channel that has one small package, for Linux on Intel, whose `ccx` only gives its version."""
    record = {"name": "calculix", "version": "2.23", "build": "0", "build_number": 0, "depends": []}
    program = b"#!/bin/sh\necho This is Version 2.23\n"
    paths = {"paths_version": 1, "paths": [{"_path": "bin/ccx", "path_type": "hardlink"}]}
    members = {"info/index.json": json.dumps(record).encode(), "info/paths.json": json.dumps(paths).encode()}
    package = tmp_path / "mirror/linux-64/calculix-2.23-0.tar.bz2"
    package.parent.mkdir(parents=True)
    with tarfile.open(package, "w:bz2") as tar:
        for name, data in (members | {"bin/ccx": program}).items():
            member = tarfile.TarInfo(name)
            member.size, member.mode = len(data), 0o755
            tar.addfile(member, io.BytesIO(data))
    listed = {package.name: record | {"sha256": hashlib.sha256(package.read_bytes()).hexdigest()}}
    for subdir in ("linux-64", "linux-aarch64", "noarch"):
        (tmp_path / "mirror" / subdir).mkdir(exist_ok=True)
        index = {"info": {"subdir": subdir}, "packages": listed if subdir == "linux-64" else {}}
        (tmp_path / "mirror" / subdir / "repodata.json").write_text(json.dumps(index))
    monkeypatch.setenv("RATTLER_CACHE_DIR", str(tmp_path / "rattler"))
    monkeypatch.setattr(platform, "system", lambda: "Linux")
    monkeypatch.setattr(platform, "machine", lambda: "x86_64")
    return tmp_path / "mirror"


def test_a_solver_is_installed_from_a_mirror_inside_a_running_event_loop(mirror, monkeypatch):
    async def cell():
        return install_solver("calculix")

    monkeypatch.setenv("CONTAINREL_MIRROR", mirror.as_uri())
    status, fetched = asyncio.run(cell())
    assert (fetched, status.version, status.found_by) == (True, "2.23", "cache")


def test_a_platform_with_no_build_is_named_and_the_network_is_not_blamed(mirror, cli, monkeypatch):
    monkeypatch.setattr(platform, "machine", lambda: "aarch64")
    outcome = cli("solvers", "install", "calculix", "--mirror", mirror)
    assert outcome.status == 3 and "no build for this platform, linux-aarch64" in outcome.err
    assert "CONTAINREL_CCX" in outcome.err and "offline" not in outcome.err


def test_a_mirror_that_does_not_answer_is_said_so_without_its_password(mirror, cli):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"http://me:secret@127.0.0.1:{deaf.getsockname()[1]}/conda-forge"
        outcome = cli("solvers", "install", "calculix", "--mirror", address)
    assert (outcome.status, "offline" in outcome.err, "secret" in outcome.err) == (3, True, False)


def test_code_aster_is_not_installed_where_it_could_not_run(bare, cli):
    outcome = cli("solvers", "install", "code_aster")
    assert (outcome.status, "has a blank" in outcome.err) == (3, True)


def test_an_unknown_name_is_refused(cli):
    outcome = cli("solvers", "install", "abaqus")
    assert (outcome.status, "calculix, code_aster" in outcome.err) == (2, True)


def test_calculix_is_fetched_from_conda_forge_and_runs(cli, ccx, tmp_path, monkeypatch):
    monkeypatch.setenv(
        "RATTLER_CACHE_DIR",
        os.environ.get("RATTLER_CACHE_DIR", str(CALCULIX.prefix.parents[2] / "rattler/cache")),
    )
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "my cache"))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CONTAINREL_CCX", raising=False)
    assert "calculix 2.23 installed" in cli("solvers", "install", "calculix").out
    assert cli("solvers", "--json").json["solvers"][0]["found_by"] == "cache"
    assert ccx(cube()).verdict.outcome == "ok"
