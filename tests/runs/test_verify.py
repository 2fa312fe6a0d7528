import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from containrel.audit.expected import compare
from containrel.case import load_case, shipped_cases
from containrel.case.case import Expected

FORMULA = """\
variables:
  R: {distribution: normal, mean: 1.0, std: 0.08}
  S: {distribution: normal, mean: 0.6, std: 0.06}
constants: {k: 1}
limit_state: R - k * S
"""
QUICK = ("beam", "hoop-snl", "hoop-barcom", "ap1000")


def expecting(run, checks, case=FORMULA):
    return f"{case}expect:\n  - run: {run}\n    checks: {checks}\n"


@pytest.mark.parametrize("name", shipped_cases())
def test_every_shipped_case_says_what_it_expects_and_where_that_comes_from(name):
    expect = load_case(name).expect
    assert expect
    assert all(each.checks and each.source for each in expect)


@pytest.mark.parametrize("name", QUICK)
def test_the_quick_shipped_cases_give_what_they_expect(cli, name):
    outcome = cli("verify", name)
    assert outcome.status == 0, outcome.out + outcome.err
    assert bool(re.search(r"Solver: calculix \d", outcome.out)) == (not name.startswith("hoop"))


def test_a_folder_with_a_miss(cli, write):
    write(
        "cases/good.yaml",
        expecting("form", "{beta: {value: 4, abs: 1e-3}, modes.0.beta: {value: 4, rel: 1e-3}}"),
    )
    bad = expecting("solve --set 'constants.k = 2'", '{g: {value: 0.4, abs: 0.01}, "<a>&\\x01": {value: 1}}')
    write("cases/deeper/<b> & c.yml", bad)
    write("cases/demand.yaml", "{distribution: normal, mean: 1, std: 1}")
    outcome = cli("verify", "cases", "cases/good.yaml", "--junit", "out/junit.xml")
    assert outcome.status == 1
    assert re.search(r"g +0\.4 +±0\.01 +-0\.2 +MISS", outcome.out)
    assert "2 of 4 checks met" in outcome.out
    root = ElementTree.parse("out/junit.xml").getroot()
    assert [root.get(key) for key in ("tests", "failures", "errors")] == ["4", "2", "0"]
    assert root[0].get("name") == "cases/deeper/<b> & c.yml"
    misses = [each.get("message") for each in root.iter("failure")]
    assert misses[0] == "g: expected 0.4 ±0.01, got -0.2"
    assert misses[1].startswith("<a>&")


def test_the_store_is_fresh_and_is_cleared_away(cli, bench):
    bench.case.write_text(expecting("solve", "{responses.r: {value: 1}}", bench.case.read_text()))
    assert cli("solve", bench.case).status == 0
    assert cli("verify", bench.case, "--store", ".containrel", "--json").json["passed"]
    assert len(bench.starts) == 2
    assert not list(Path(".containrel").glob("containrel-*/")) + list(bench.folder.glob(".containrel"))


def test_a_result_that_did_not_converge_passes_only_if_that_is_expected(cli, bench):
    case = bench.case.read_text()
    bench.case.write_text(expecting("solve --max-runs 0", "{solver_runs: {value: 0}}", case))
    (bench.folder / "meant.yaml").write_text(
        expecting("solve --max-runs 0", "{converged: {value: false}}", case)
    )
    assert [each["status"] for each in cli("verify", bench.folder, "--json").json["trials"]] == [1, 0]


def test_a_failed_solver_is_an_error_whose_folder_is_kept(cli, bench):
    bench.script("exit 1")
    bench.case.write_text(expecting("solve", "{g: {value: 0.4}}", bench.case.read_text()))
    outcome = cli("verify", bench.case, "--junit", "junit.xml", "--store", "scratch")
    assert outcome.status == 3
    assert Path(re.search("kept in (.*)", outcome.err)[1]).is_dir()
    assert "R = 1" in ElementTree.parse("junit.xml").find(".//error").text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (FORMULA, "no checks found"),
        (expecting("from", "{beta: {value: 4}}"), "line 7: expect.0.run"),
        (expecting("store prune", "{beta: {value: 4}}"), "not a command that takes a case"),
        (expecting("form --help", "{beta: {value: 4}}"), "printed no result"),
        (expecting("form --no-such", "{beta: {value: 4}}"), "--no-such"),
        (expecting("form", "{beta: {value: 4}}") + "nonsense: [", "case.yaml"),
    ],
    ids=range(6),
)
def test_what_cannot_be_checked_is_an_error(cli, write, text, words):
    outcome = cli("verify", write("cases/case.yaml", text).parent)
    assert outcome.status == 2
    assert words in outcome.err


@pytest.mark.parametrize(
    ("key", "expected", "passed"),
    [
        ("beta", Expected(value=3.01, abs=0.01), True),
        ("beta", Expected(value=3.02, abs=0.01), False),
        ("beta", Expected(value=3.02, abs=0.01, rel=0.01), True),
        ("beta", Expected(value=3.0001), False),
        ("beta", Expected(value=float("inf"), rel=0.1), False),
        ("beta.x", Expected(value=None), False),
        ("none", Expected(value=0, abs=9), False),
        ("none", Expected(value=None), True),
        ("absent", Expected(value=None), False),
        ("yes", Expected(value=1), False),
        ("pair", Expected(value=[1, 2.1], abs=0.2), True),
        ("pair", Expected(value=[1], abs=0.2), False),
        ("pair.-1", Expected(value=2), True),
        ("pair.2", Expected(value=2), False),
        ("by.a.b", Expected(value="text"), True),
    ],
)
def test_comparisons(key, expected, passed):
    answer = {"beta": 3.0, "none": None, "yes": True, "pair": [1.0, 2.0], "by": {"a.b": "text"}}
    assert compare(key, expected, answer).passed is passed
