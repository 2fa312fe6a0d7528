"""A demand table is read rightly, or refused by line, and says where it leaves the answer open."""

import re
import tracemalloc

import numpy as np
import pytest
from scipy import integrate, stats

from containrel.case import table_layout
from containrel.case.demand import read_demand
from containrel.case.state_table import read_state_table
from containrel.errors import CaseError
from containrel.methods.curves.demand_bounds import demand_bounds

ROWS = ["0.5,0.90", "1.0,0.09", "2.5,0.01"]
UNREADABLE = [">2.5", "2.5*", "~2.5", "(2.5)", "2.5-3", "2.5 (assumed)", "about 2.5", "2.5e", "2..5", "2.5?"]
ERRORS = ["#DIV/0!", "#N/A", "#NAME?", "#NV", "#N/D", "#¡VALOR!", "#ЗНАЧ!", "#####", "Err:502", "NaN"]


def demand(write, text):
    return read_demand(write("d.csv", text))


@pytest.mark.parametrize("place", [0, 1, 3])
@pytest.mark.parametrize("cell", UNREADABLE + ERRORS)
def test_a_row_that_cannot_be_read_is_refused_by_line_wherever_it_is(write, cell, place):
    tables = [
        (read_demand, "pressure", ["0.5", "1.0", "1.5"], [cell]),
        (read_demand, "pressure,weight", ROWS, [f"{cell},0.01", f"{cell},{cell}", f"3,{cell}", f"{cell},"]),
        (read_state_table, "p,a,b", ["1,1,0", "2,0.5,0.5", "3,0,1"], [f"{cell},,1", f"{cell},{cell},{cell}"]),
    ]
    for read, header, rows, bad_rows in tables:
        for bad in bad_rows:
            if bad != "#####,":  # which is a rule across the page
                text = "\n".join([header, *rows[:place], bad, *rows[place:]])
                with pytest.raises(CaseError, match=f"line {place + 2}:"):
                    read(write("t.csv", text))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2.5*\n0.5\n1.0", "line 1: .* a heading or a row of data"),
        (">2.5,0.01\n1,0.09\n0.5,0.9", "line 1"),
        ("p,weight\n>2.5,1\np,weight\n1,9", "line 2"),
        ("p,cdf\n0.5 MPa,0\n900 kPa,0.5\n2 MPa,1", "line 3: .* in kPa"),
        ("p (bar),cdf\n0.5 MPa,0\n2 MPa,1", "line 2: .* in MPa"),
        ("p,cdf\n0.5 MPa,0\n900,1", "line 3: .* no unit"),
        ("p,unit\n0.5,MPa\n900,kPa", "line 3: .* in kPa"),
        ("p,cdf\n0-1,0.2\n1-2,1", "line 2"),
        ("p,cdf\nup to 100,0.2\nup to 200,1", "line 2"),
        ("p,cdf\nlow,0.2\nhigh,1", "line 1: 'cdf' .* would be the load"),
        ("p,count\n5,\n1,", "line 2: .* no number under 'count'"),
        ("p;count\n1.250;3\n1.500;40", "line 2: .* two ways; write 1250 or 1.2500"),
        ("p,cdf\n0.5,#REF!\n1,#REF!", "line 2: .* spreadsheet's error"),
        ("k,peak pressure\n1,0.5\n2,0.6\n3,1.0", "line 1: either 'peak pressure' holds the loads"),
        ("k,x\n1,0.5\n2,0.6\n3,1.0", "line 1: either 'x' holds the loads"),
        ("p,x\n0.5,0\n1,0.005\n2,0.995", "line 1: .* probability of each load, or as its cdf"),
        ("p,exceedance (x1e-3)\n1,0.9\n2,0", "line 1: .* has a scale"),
        ('p,weight,note\n1,1,"\n2,1,a\n3,1,"\n4,1,b', "line 2: a quote opens here"),
        ('p,weight,note\n1,1,a\n2,1,"b\n3,1,c', "line 3: a quote opens here"),
    ],
)
def test_two_readings_are_named_and_neither_is_picked(write, text, words):
    with pytest.raises(CaseError, match=words):
        demand(write, text)


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        ("pressure\n0.5 MPa\n1.0 MPa\n2.5MPa", None),
        ("peak pressure\n0.5 MPa\n1.0 MPa\n2.5 MPa", None),
        ("#####\n# Unit 2\n#####\nP95\n0.5\n1\n25e-0000000001", None),
        ("Plant,Unit 2\nYear,2015\npressure,weight\nMPa,-\n0.5,1\n1,1\n2.5,1", None),
        ('pressure,note\n0.5,"on two\nlines"\n1,a\n2.5,b', None),
        ("sample,peak pressure\n1,0.5\n2,1.0\n3,2.5", "'sample'"),
        ("Run no.,pressure,weight\n7,0.5,2\n3,1.0,2\n12,2.5,2", "'Run no.'"),
        ("accident,pressure,day\nLOCA-1,0.5,2024-01-05\nSBO2,1,2024-01-06\nS3,2.5,2024-01-07", "'accident'"),
        ("pressure\n0.5\n1\n2.5\nSource: report 12", "line 5"),
        ("pressure,weight\n0.5,1\n1,1\n2.5,1\n(3 rows)\n* see note 1", "lines 5, 6"),
    ],
)
def test_what_has_one_reading_is_read_and_digits_left_out_are_named(write, text, remark):
    found = demand(write, text)
    assert (found.loads.tolist(), found.weights) == ([0.5, 1, 2.5], pytest.approx([1 / 3] * 3))
    assert remark in found.warnings[0] if remark else not found.warnings


def test_a_cdf_whose_loads_have_units(write):
    found = demand(write, "pressure,cdf\n0.5 MPa,0\n1.0 MPa,0.5\n2.0 MPa,1")
    assert found.loads @ found.weights == pytest.approx((0.75 + 1.5) / 2)


def test_a_rate_is_said_to_be_read_as_weights(write):
    [warning] = demand(write, "pga,annual rate\n0.1,1e-3\n0.2,1e-4").warnings
    assert "read as the weights" in warning


@pytest.mark.parametrize(
    "text",
    [
        "p,w\n" + "1,1\n" * 3_000_000,
        "p,w\n" + "1.5,1\n" * 100_001,
        "p,w\n1,1\n" + "12," * 6_000_000,
        "p,w\n" + "1,1\n" * 90_000 + "1," * 201,
    ],
    ids=["millions", "one over", "one long line", "wide at the end"],
)
def test_a_table_past_a_limit_is_refused_before_its_cells_are_read(tmp_path, monkeypatch, text):
    (tmp_path / "t.csv").write_text(text)
    split, lengths = table_layout.split_cells, []

    def counted(path, lines, separator):
        lengths.append(sum(map(len, lines)))
        return split(path, lines, separator)

    monkeypatch.setattr(table_layout, "split_cells", counted)
    tracemalloc.start()
    try:
        with pytest.raises(CaseError, match="100000 rows and 200 columns"):
            read_demand(tmp_path / "t.csv")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 100e6 and max(lengths, default=0) <= 50_000


def test_the_bounds_are_the_sums_with_each_share_at_either_end_of_its_interval():
    found = demand_bounds(np.array([0.1, 0.3, 0.5]), np.array([0.2, 0.6, 0.9]))
    assert [*found.below, *found.between, *found.above] == pytest.approx([0, 0.02, 0.13, 0.27, 0.05, 0.1])


CASE = """
variables: {R: {distribution: lognormal, median: 1.2, log_std: 0.2}}
constants: {P: 1}
limit_state: R - P
load: {name: P, levels: {from: 0.4, to: 1.8, step: 0.2}}
"""
LAW = stats.lognorm(0.4, scale=0.33)
TRUE_CCFP = stats.norm.cdf(np.log(0.33 / 1.2) / np.hypot(0.4, 0.2))


def ccfp_and_warnings(cli, write, heading, loads, values):
    rows = "".join(f"{load:.6g},{value:.9g}\n" for load, value in zip(loads, values, strict=True))
    table = write("d.csv", f"p,{heading}\n{rows}")
    found = cli("fragility", write("c.yaml", CASE), "--demand", table, "--json").json
    return found["ccfp"], found["warnings"]


def bounds_in(warning):
    return map(float, re.search(r"between (\S+) and (\S+);", warning).groups())


@pytest.mark.parametrize(
    ("heading", "loads", "words"),
    [
        ("exceedance", np.arange(0.1, 0.85, 0.02), "above its table's last load"),
        ("density", np.arange(0.05, 0.85, 0.02), "above its table's last load"),
        ("exceedance", np.arange(0.9, 4, 0.02), "below its table's first load"),
        ("exceedance", np.array([0.05, 0.3, 0.6, 1.2, 4]), "too far apart"),
    ],
)
def test_ends_or_spacing_that_decide_the_answer_are_warned_of_with_bounds(cli, write, heading, loads, words):
    values = LAW.pdf(loads) if heading == "density" else LAW.sf(loads)
    ccfp, [warning] = ccfp_and_warnings(cli, write, heading, loads, values)
    low, high = bounds_in(warning)
    assert words in warning
    assert low < TRUE_CCFP < high and abs(ccfp / TRUE_CCFP - 1) > 0.3


def test_a_hazard_curve_also_gives_the_answer_for_the_loads_that_it_covers(cli, write):
    loads = np.geomspace(0.6, 12, 120)
    _, [warning] = ccfp_and_warnings(cli, write, "annual exceedance", loads, 1e-4 * loads**-2.5)
    covered = integrate.quad(lambda x: stats.lognorm.cdf(x, 0.2, scale=1.2) * 2.5e-4 * x**-3.5, 0.6, np.inf)
    assert float(re.search(r"without it the CCFP is (\S+)\. ", warning)[1]) == pytest.approx(covered[0], 0.01)


@pytest.mark.parametrize("heading", ["cdf", "density"])
def test_a_full_and_fine_table_gets_no_warning(cli, write, heading):
    loads = np.arange(0.05, 3, 0.02)
    values = LAW.pdf(loads) if heading == "density" else LAW.cdf(loads)
    assert ccfp_and_warnings(cli, write, heading, loads, values) == (pytest.approx(TRUE_CCFP, rel=0.01), [])
