import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from containrel.case.cells import to_number
from containrel.case.state_table import read_state_table
from containrel.errors import CaseError

CLEAN = "pressure,intact,leak,simulations\n0.4,0.999,0.001,2384\n0.5,0.75,0.25,900\n1.25,0.125,0.875,1000\n"
FRENCH = CLEAN.replace(",", ";").replace(".", ",")
PERCENT = "pressure,intact,leak\n0.4,99.9,0.1\n0.5,75,25\n1.25,12.5,87.5\n"
SAVED = {
    "bom and crlf": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16 and tabs": FRENCH.replace(";", "\t").encode("utf-16"),
    "latin-1 title": ("Vulnérabilité, tranche 2;;;\n2015;;;\n;;;\n" + FRENCH).encode("latin-1"),
    "separator line": "sep=;\n" + FRENCH.replace("2384", "2.384").replace("0,001", "1,0E-03"),
    "quoted decimal commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "thousands": CLEAN.replace("2384", '"2,384"'),
    "aligned": CLEAN.replace(",", "    "),
    "empty rows and margins": "".join(f",{line},,\n,,,\n\n" for line in CLEAN.splitlines()),
    "row numbers": "".join(
        f"{i},{line}\n" for i, line in zip(["", 0, 1, 2], CLEAN.splitlines(), strict=True)
    ),
    "remarks": "".join(
        f"{line},{word}\n" for line, word in zip(CLEAN.splitlines(), ["note", "ok", "", "ok"], strict=True)
    ),
    "units": CLEAN.replace("pressure", "pressure (MPa)").replace("simulations", "Simulations"),
    "row of units": CLEAN.replace("simulations\n", "simulations\nMPa,-,-,-\n"),
    "total and source": CLEAN + "Total,,,4284\nSource: a paper\n",
    "comments": "# made today\n" + CLEAN.replace("0.5,", "# 0.45,1,0,3\n0.5,"),
    "header in a comment": "# " + CLEAN,
    "any order": "\n".join(CLEAN.splitlines()[i] for i in (0, 3, 1, 2)),
    "per cent": PERCENT,
    "per cent signs": re.sub(r",([\d.]+)", r",\1 %", PERCENT),
    "per cent headings": PERCENT.replace("intact,leak", "intact (%),leak %"),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_table_as_people_save_it_reads_as_the_clean_one(tmp_path, name):
    content = SAVED[name]
    (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    table = read_state_table(tmp_path / "t.csv")
    assert (table.load_name, table.states) == ("pressure", ("intact", "leak"))
    assert table.loads.tolist() == [0.4, 0.5, 1.25]
    assert table.probabilities[:, 1] == pytest.approx([0.001, 0.25, 0.875])
    assert table.simulations is None or table.simulations.tolist() == [2384, 900, 1000]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.replace("0.4,", "#DIV/0!,"), "line 2: row 1, column 'pressure'"),
        (CLEAN.partition("\n")[2], "there is no header"),
        (CLEAN.partition("\n")[0], "no row of numbers"),
        ("PK\x03\x04", "save the sheet as CSV"),
        ("p;a;b\n1,200;1;0\n1,300;0;1\n", "can be read two ways"),
        ("p,a\n1,1\n2,1\n", "two states or more"),
    ],
)
def test_what_cannot_be_read_is_refused(write, content, words):
    with pytest.raises(CaseError, match=words):
        read_state_table(write("t.csv", content))


@pytest.mark.parametrize(
    ("cell", "mark", "value"),
    [
        ("1.200", ",", 1200),
        ("1.200", None, 1.2),
        ("0.200", ",", 0.2),
        ("1 234,5", None, 1234.5),
        ("−1.5D-2", None, -0.015),
    ],
)
def test_numbers(cell, mark, value):
    assert to_number(cell, mark) == value


@given(st.integers(0, len(CLEAN)), st.integers(0, 12), st.text(',;.\n"#%-e01 \t\0x', max_size=4))
def test_a_garbled_table_gives_probabilities_or_our_own_error(tmp_path_factory, start, length, noise):
    path = tmp_path_factory.getbasetemp() / "garbled.csv"
    path.write_text(CLEAN[:start] + noise + CLEAN[start + length :])
    try:
        table = read_state_table(path)
    except CaseError:
        return
    assert np.isfinite(table.loads).all() and table.probabilities.sum(axis=1) == pytest.approx(1)
