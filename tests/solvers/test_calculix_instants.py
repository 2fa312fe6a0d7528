"""Which state of a run is read: late steps, time set back, perturbations and restarts."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from containrel.errors import CaseError, SolverError
from containrel.fields.select import SelectionError, instants, node_set, select, times
from tests.solvers import decks
from tests.solvers.decks import TO_DAT, TO_DOUBLE, TO_FRD, cube
from tests.solvers.test_calculix_places import cantilever

LIFT = 4 / 2e11
"""Of the cube's top, for a unit `load`."""
DENSE = "*DENSITY\n7800\n"
FORTY_YEARS = 1262304017


def step(load, procedure="*STATIC\n", options="", output=""):
    return f"*STEP{options}\n{procedure}*CLOAD\nTOP, 3, {load}\n{output}*END STEP\n"


def load_read(solution, **selection):
    return select(solution, "displacement", nodes=[7], **selection).values[0, 2] / LIFT


@pytest.mark.parametrize("output", [TO_FRD, TO_DOUBLE, TO_DAT], ids=["text", "double", "dat"])
@pytest.mark.parametrize("age", [350400, FORTY_YEARS])
def test_a_second_after_many_years_keeps_its_increments(ccx, output, age):
    first = cube(output, load=100, step=f"*STEP, NLGEOM\n*STATIC\n{age}, {age}\n", material=DENSE)
    between = "*STEP\n*FREQUENCY\n1\n*END STEP\n"
    solution = ccx(first + between + step(500, "*STATIC, DIRECT\n0.25, 1\n", ", NLGEOM")).solution
    held = times(solution, "displacement")
    assert_allclose(held - age, [0, 0.25, 0.5, 0.75, 1], atol=1e-4)
    assert_allclose([load_read(solution, time=time) for time in held], [100, 200, 300, 400, 500], rtol=1e-5)
    assert load_read(solution) == pytest.approx(500)
    with pytest.raises(SelectionError, match=rf"one of: {age}, {age}\.2"):
        load_read(solution, time=age + 0.4)


def test_a_field_of_an_earlier_step_is_not_taken_for_that_of_a_late_one(ccx):
    first = cube(TO_DAT, step=f"*STEP, NLGEOM\n*STATIC\n{FORTY_YEARS}, {FORTY_YEARS}\n")
    solution = ccx(first + step(1, output="*NODE PRINT, NSET=TOP\nRF\n")).solution
    for time in (None, FORTY_YEARS + 1):
        with pytest.raises(SelectionError, match="hold no displacement"):
            load_read(solution, time=time)


def test_the_last_instant_is_the_last_step_when_time_is_set_back(ccx):
    first = cube(load=100, step="*STEP, NLGEOM\n*STATIC\n10, 10\n")
    solution = ccx(first + step(500, "*STATIC, TOTAL TIME AT START=0\n1, 1\n", ", NLGEOM")).solution
    assert [(each.time, each.increment) for each in instants(solution, "stress")] == [
        (10, (1, 1)),
        (1, (2, 1)),
    ]
    for source in ("frd", "dat"):
        assert_allclose([load_read(solution, source=source, time=t) for t in (None, 1, 10)], [500, 500, 100])


def test_instants_that_share_a_time_can_each_be_read_and_the_time_alone_is_queried(ccx):
    solution = ccx(cube(load=100) + step(500, "*STATIC, TIME RESET\n")).solution
    for handles in (times(solution, "displacement"), instants(solution, "displacement")):
        assert_allclose([load_read(solution, time=each) for each in handles], [100, 500])
    assert "steps 1 and 2 pass through" in select(solution, "displacement", time=1).warnings[0]
    assert not select(solution, "displacement").warnings


def test_a_perturbation_says_that_it_leaves_out_the_preload(ccx):
    modes = "*STEP, PERTURBATION\n*FREQUENCY, STORAGE=YES\n3\n*END STEP\n"
    ringing = step(1, "*MODAL DYNAMIC\n1e-4, 3e-4\n", ", PERTURBATION")
    solution = ccx(cube(material=DENSE, step="*STEP, NLGEOM\n*STATIC\n") + modes + ringing).solution
    assert_allclose(times(solution, "stress"), [1, 1.0001, 1.0002, 1.0003], rtol=1e-9)
    assert "leaves out the preload" in select(solution, "stress").warnings[0]
    assert not select(solution, "stress", time=1).warnings
    assert not select(ccx(cube(step="*STEP, PERTURBATION\n*STATIC\n")).solution, "stress").warnings


def test_a_modal_step_that_writes_nothing_is_still_the_end(ccx):
    modes = "*STEP\n*FREQUENCY, STORAGE=YES\n3\n*END STEP\n"
    ringing = step(1, "*MODAL DYNAMIC\n1e-4, 3e-4\n", output="*NODE PRINT, NSET=TOP\nRF\n")
    with pytest.raises(SelectionError, match="at the end of the run"):
        load_read(ccx(cube("*NODE PRINT, NSET=TOP\nU\n", material=DENSE) + modes + ringing).solution)


@pytest.fixture(scope="module")
def saved(ccx):
    """The restart file of two steps, of 100 and 200, that end at times 1 and 41."""
    sets = "*SURFACE, NAME=SIDE\nEALL, S4\n*NSET, NSET=ODD, GENERATE\n1, 7, 2\n"
    first = cube("*RESTART, WRITE, FREQUENCY=1\n", load=100, model=decks.SUPPORTS + sets)
    return (ccx(first + step(200, "*STATIC\n40, 40\n", ", NLGEOM")).folder / "job.rout").read_bytes()


@pytest.mark.parametrize(("which", "end"), [(", STEP=1", (2, 2)), ("", (42, 3))])
def test_a_restart_has_the_mesh_sets_and_clock_of_its_file(ccx, saved, which, end):
    solution = ccx(
        f"*RESTART, READ{which}\n" + step(500, output=TO_FRD + TO_DAT), **{"job.rin": saved}
    ).solution
    assert (solution.end.time, solution.end.increment.step) == end
    assert load_read(solution) == pytest.approx(500)
    assert [list(node_set(solution.mesh, name)) for name in ("SIDE", "ODD")] == [[2, 3, 6, 7], [1, 3, 5, 7]]
    assert_allclose(select(solution, "stress", elements="EALL").values[:, 2], 2000, rtol=1e-6)


SAVING = "*RESTART, WRITE\n" + TO_FRD
LAYERED = "*SHELL SECTION, ELSET=EALL, COMPOSITE\n0.002, , M\n0.008, , M"
EXPANDED = {
    **{name: decks.strip(name, SAVING) for name in ("S4", "S6", "S8")},
    **{name: decks.one_element(name, SAVING) for name in ("CPS8R", "CPE4", "C3D8I")},
    "composite": decks.strip("S8R", SAVING, section=LAYERED),
    "pipe": cantilever("B32R", "PIPE\n50, 5", output=SAVING),
}


@pytest.mark.parametrize("model", EXPANDED)
def test_a_restart_keeps_the_decks_own_nodes_and_sections(ccx, model):
    whole = ccx(EXPANDED[model])
    again = f"*RESTART, READ\n*STEP\n*STATIC\n{TO_FRD}*END STEP\n"
    solution = ccx(again, **{"job.rin": (whole.folder / "job.rout").read_bytes()}).solution
    for kind in ("displacement", "stress"):
        ours, theirs = select(solution, kind), select(whole.solution, kind)
        assert_allclose(ours.xyz, theirs.xyz)
        assert_allclose(ours.values, theirs.values, atol=1e-5 * np.abs(theirs.values).max())


def test_a_restart_without_its_file_or_step_is_refused_before_any_run(ccx, saved):
    with pytest.raises(CaseError, match=r"job.inp, line 1: \*RESTART, READ needs job.rin.*model.files"):
        ccx("*RESTART, READ\n" + step(1))
    with pytest.raises(CaseError, match="does not hold step 5; set STEP to one of: 1, 2"):
        ccx("*RESTART, READ, STEP=5\n" + step(1), **{"job.rin": saved})


def test_a_damaged_restart_file_gives_no_field(ccx, saved):
    solved = ccx("*RESTART, READ\n" + step(1, output=TO_FRD), **{"job.rin": saved[:-9]})
    with pytest.raises(SolverError, match=r"cannot read the mesh in job\.rin"):
        solved.read()


def test_init_starts_from_a_restart(cli, write, saved, tmp_path):
    write("next.inp", "*RESTART, READ, STEP=1\n" + step(500))
    assert "copy the earlier run's .rout" in cli("init", "--from", "next.inp").err
    (tmp_path / "next.rin").write_bytes(saved)
    assert "TOP (4)" in cli("init", "--from", "next.inp", "work").out
    assert cli("solve", "work/next.yaml", "--json").json["responses"]["stress"] == pytest.approx(
        2000, rel=1e-4
    )


def test_fragility_follows_a_ramp_that_starts_after_many_years(cli, write):
    first = cube(load=5, step="*STEP, NLGEOM\n*STATIC\n350400, 350400\n")
    write("bar.inp.j2", first + step("{{ 105 * k }}", "*STATIC, DIRECT\n0.05, 1\n", ", NLGEOM"))
    case = """
        variables: {k: {distribution: lognormal, mean: 1, cov: 0.05}}
        constants: {P: 240}
        model: {solver: calculix, template: bar.inp.j2}
        responses: {s: {field: stress, elements: EALL, measure: zz}}
        limit_state: 300 - s
        load: {name: P, levels: [240, 320], ramp: {time: [350400, 350401], value: [20, 420]}}
        """
    solved = cli("solve", write("case.yaml", case), "--json").json
    assert solved["capacities"]["limit_state"] == pytest.approx(300, rel=1e-6)
