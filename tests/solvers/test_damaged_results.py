"""A result file that is cut short or garbled gives the right value or our own error."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from containrel.errors import CaseError, ContainrelError
from containrel.fields.select import select
from containrel.solvers import get_solver
from containrel.solvers.calculix import columns
from containrel.solvers.calculix.cards import deck_cards
from containrel.solvers.calculix.deck import deck_mesh
from tests.solvers import decks

TWO_STEPS = "*STEP\n*STATIC\n*CLOAD\nTOP, 3, 5e7\n*END STEP\n"
STUDIES = {
    "text frd": ("calculix", {"job.inp": decks.cube(decks.TO_FRD) + TWO_STEPS}, "job.frd", {"nodes": "TOP"}),
    "binary frd": (
        "calculix",
        {"job.inp": decks.cube(decks.TO_DOUBLE) + TWO_STEPS},
        "job.frd",
        {"nodes": "TOP"},
    ),
    "shell frd": (
        "calculix",
        {"job.inp": decks.strip("S8R", decks.TO_FRD, cells=1)},
        "job.frd",
        {"nodes": "ROOT"},
    ),
    "dat": ("calculix", {"job.inp": decks.cube(decks.TO_DAT) + TWO_STEPS}, "job.dat", {"elements": "EALL"}),
    "med": (
        "code_aster",
        {"s.comm": decks.cube_comm(), "m.mail": decks.CUBE_MAIL},
        "results.rmed",
        {"nodes": "TOP"},
    ),
}
JUNK = st.lists(st.sampled_from(b"\0\xff*xN\n"), min_size=1, max_size=30).map(bytes)
"""No digit: a digit that replaces a digit cannot be noticed, and is left to the store's checksums."""


@pytest.fixture(scope="module", params=STUDIES)
def study(request, solve):
    name, files, result, selection = STUDIES[request.param]
    solved = solve(name, files)
    path, whole = solved.folder / result, (solved.folder / result).read_bytes()

    def read(damage):
        path.unlink()
        path.write_bytes(damage(whole))
        try:
            solution = solved.read()
            return np.concatenate(
                [select(solution, kind, **selection).values for kind in ("stress", "strain")]
            )
        except ContainrelError:
            return None

    right = read(lambda data: data)
    assert right is not None
    return read, right, request.param in ("binary frd", "med")


@settings(max_examples=120)
@given(st.integers(0, 9999))
def test_cut_short(study, place):
    read, right, _ = study
    values = read(lambda data: data[: len(data) * place // 10_000])
    if values is not None:
        assert_array_equal(values, right)


@settings(max_examples=200)
@given(st.integers(0, 9999), JUNK, st.booleans())
def test_garbled(study, place, junk, overwrite):
    read, right, is_binary = study

    def damage(data):
        at = len(data) * place // 10_000
        return data[:at] + junk + data[at + len(junk) * overwrite :]

    values = read(damage)
    if values is not None:
        assert np.isfinite(values).all()
        if not is_binary:  # there, any bytes are a number
            assert_array_equal(values, right)


@given(st.lists(st.floats(-1e90, 1e90).filter(lambda x: x == 0 or abs(x) > 1e-90), min_size=1, max_size=20))
def test_columns_are_read_as_float_reads_them(numbers):
    cells = [f"{each:12.5E}" for each in numbers]
    table, _ = columns.lines("".join(cells).encode() + b"\n", 12 * len(cells))
    assert columns.reals(table, 12, 5)[0] == pytest.approx([float(each) for each in cells], rel=3e-16, abs=0)


PIECES = st.sampled_from(
    [
        "",
        "*",
        ",",
        "\n",
        "=",
        "x",
        "-",
        "nan",
        "1e999",
        "9" * 25,
        "é",
        "*NSET,GENERATE,NSET=A\n",
        "*INCLUDE\n",
    ]
)


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(0, 600), st.integers(0, 8), PIECES), max_size=4))
def test_a_garbled_deck_is_read_or_refused(edits):
    text = decks.cube()
    for at, length, piece in edits:
        text = text[:at] + piece + text[at + length :]
    try:
        launch = get_solver("calculix").prepare({"job.inp": text.encode()}, "job.inp")
        mesh = deck_mesh(deck_cards(launch.files, "job.inp")).mesh
    except ContainrelError:
        return
    assert np.all(np.diff(mesh.ids) > 0)
    assert all(np.isin(members, mesh.ids).all() for members in mesh.node_sets.values())


@settings(max_examples=200)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 70), st.integers(0, 8), st.sampled_from(["", " ", "\n", "/", "..", "R", "\\", "é"])
        ),
        max_size=4,
    )
)
def test_a_garbled_export_never_points_outside_the_run(edits):
    text = "P time_limit 60\nF comm /a/s.comm D 1\nF mail m.mail D 20\nF rmed /a/r.rmed R 80\n"
    for at, length, piece in edits:
        text = text[:at] + piece + text[at + length :]
    files = {"s.export": text.encode(), "s.comm": b"FIN()", "m.mail": b"FIN"}
    try:
        lines = (
            get_solver("code_aster")
            .prepare(files, "s.export")
            .files["containrel.export"]
            .decode()
            .splitlines()
        )
    except CaseError:
        return
    paths = [" ".join(line.split()[2:-2]) for line in lines if line[0] in "FR"]
    assert not [path for path in paths if not path or path.startswith("/") or ".." in path.split("/")]
