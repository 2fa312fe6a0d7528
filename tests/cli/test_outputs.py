"""An output never overwrites an input, is tried before the first run, and is written whole."""

import errno
import os
import shutil
import zipfile
from pathlib import Path

import pytest

import containrel
from containrel.errors import CaseError
from containrel.resources import CASES
from tests.runs.support import Bench

LOAD = "constants: {P: 1}\nload: {name: P, levels: [0.5, 1]}\n"
FORMULA = f"variables: {{R: {{distribution: normal, mean: 1, std: 0.1}}}}\nlimit_state: R - P\n{LOAD}"


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("option", ["--report", "--archive", "--csv", "--vtu"])
@pytest.mark.parametrize("name", ["case.yaml", "input.txt.j2", "solve.sh", "soft", "hard"])
def test_no_input_of_a_case_is_overwritten_under_any_name(cli, bench, option, name):
    Path("soft").symlink_to("solve.sh")
    Path("hard").hardlink_to("solve.sh")
    before = contents()
    outcome = cli("ageing" if option == "--csv" else "solve", bench.case, option, name)
    assert (outcome.status, contents()) == (2, before)
    assert "would overwrite the input" in outcome.err


@pytest.mark.parametrize(
    "line",
    [
        "fragility c.yaml --demand demand.yaml --csv demand.yaml",
        "vulnerability musolas-table6.csv --csv musolas-table6.csv",
        "risk musolas-risk.yaml --report musolas-table6.csv",
        "risk musolas-risk.yaml --archive musolas-risk.yaml",
        "replay study.zip --archive study.zip",
        "verify . --junit beam-mesh.inp",
    ],
)
def test_nor_is_a_table_a_risk_file_or_an_archive(cli, write, line):
    for each in (*(CASES / "examples").iterdir(), *CASES.glob("beam*")):
        shutil.copy(each, ".")
    cli("solve", write("c.yaml", FORMULA), "--archive", "study.zip")
    before = contents()
    outcome = cli(*line.split())
    assert (outcome.status, contents()) == (2, before)
    assert "would overwrite the input" in outcome.err


@pytest.mark.parametrize("function", ["write_report", "write_archive"])
def test_nor_from_python(write, function):
    path = write("c.yaml", FORMULA)
    with pytest.raises(CaseError, match="would overwrite the input"):
        getattr(containrel, function)(containrel.solve(containrel.load_case(path)), path)
    assert path.read_text() == FORMULA


def test_render_spares_the_deck_that_the_template_was_made_from_and_renews_its_own(cli, bench):
    Path("input.txt").write_text("mine\n")
    assert (cli("check", bench.case, "--render", ".").status, Path("input.txt").read_text()) == (2, "mine\n")
    for mean in ("2.0", "3.0"):
        assert cli("check", bench.case, "--render", "deck", "--set", f"variables.R.mean={mean}").status == 0
        assert Path("deck/input.txt").read_text() == f"{mean}\n"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--archive", ""], "no file's name"),
        (["--archive", "solve.sh/a.zip"], "Not a directory"),
        (["--report", "x" * 300], "too long"),
        (["--report", "r.html"], "r-figures"),
        (["--report", "same", "--archive", "./same"], "both name"),
        (["--vtu", "f.vtu"], "needs a field response"),
        (["--store", "~no-such-user/x"], "no such home folder"),
    ],
)
def test_an_output_that_cannot_be_written_is_refused_before_the_first_run(cli, bench, options, words):
    Path("r-figures").touch()
    before = contents()
    outcome = cli("solve", bench.case, *options)
    assert (outcome.status, contents(), words in outcome.err) == (2, before, True)


def test_a_file_that_fails_keeps_its_old_contents_and_loses_no_other(cli, write, monkeypatch):
    write_text = Path.write_text

    def fills_the_disk(path, text, **options):
        write_text(path, text[:9], **options)
        raise OSError(errno.ENOSPC, "No space left on device")

    case, old = write("c.yaml", FORMULA), write("old.csv", "old")
    monkeypatch.setattr(Path, "write_text", fills_the_disk)
    outcome = cli("fragility", case, "--csv", old, "--archive", "a.zip", "--json")
    assert (outcome.status, outcome.json["median"]) == (2, pytest.approx(1, rel=1e-3))
    assert "old.csv: No space left" in outcome.err and old.read_text() == "old"
    assert sorted(os.listdir()) == ["a.zip", "c.yaml", "old.csv"]  # noqa: PTH208


def test_a_link_is_written_through_and_a_mode_is_kept(cli, write):
    target = write("kept/study.zip", "old")
    target.chmod(0o600)
    Path("link.zip").symlink_to(target)
    assert cli("solve", write("c.yaml", FORMULA), "--archive", "link.zip").status == 0
    assert Path("link.zip").is_symlink() and zipfile.is_zipfile(target)
    assert target.stat().st_mode & 0o777 == 0o600
