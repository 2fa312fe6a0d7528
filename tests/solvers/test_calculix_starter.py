"""The case that `init --from` drafts round a CalculiX deck."""

import math

import pytest

from containrel.case import load_case
from tests.solvers.decks import CUBE_MESH, SUPPORTS, TO_FRD, cube
from tests.solvers.test_studies import lognormal_beta

FORCE = "*CLOAD\nTOP, 3, 2.5e7\n"


@pytest.fixture
def start(cli, write):
    def run(deck):
        started = cli("init", "--from", write("deck.inp", deck))
        assert started.status == 0, started.err
        return " ".join(started.out.split()), [
            name for name in load_case("deck.yaml").variables if "load" in name
        ]

    return run


def stress(cli, **at):
    options = (word for name, value in at.items() for word in ("--at", f"{name}={value}"))
    return cli("solve", "deck.yaml", "--json", *options).json["responses"]["stress"]


def test_each_load_has_its_variable_in_includes_too(cli, write, start):
    write("pull.dlo", "** from the mesher\n1, P2, -3e7\n")
    write("steel.txt", "2e11, 0.3\n")
    deck = cube(TO_FRD, material="*DENSITY\n1e6\n").replace("2e11, 0.3", "*INCLUDE, INPUT=steel.txt")
    _, loads = start(
        deck.replace(FORCE, FORCE + "*DLOAD\n*INCLUDE, INPUT=pull.dlo\nEALL, GRAV, 10, 0, 0, 1\n")
    )
    assert (loads, "E" in load_case("deck.yaml").variables) == (
        ["load_top", "load_pressure", "load_weight"],
        True,
    )
    assert stress(cli, load_top=2, load_pressure=3, load_weight=4) == pytest.approx(2e8 + 9e7 + 2e7, rel=1e-4)


def test_the_parts_of_a_load_case_rise_together(cli, start):
    start(cube(TO_FRD, load="5e5").replace("*CLOAD", "*DLOAD\n1, P2, -9.8e7\n*CLOAD").replace("0.3", "0"))
    beta = cli("form", "deck.yaml", "--json", "--jobs", 1, "--set", "constants.allowed=7e-4").json["beta"]
    assert beta == pytest.approx(lognormal_beta(1.4, 0.15, 0.05), abs=0.01)


def test_a_load_keeps_its_variable_from_step_to_step(cli, start):
    later = "*STEP\n*STATIC\n*CLOAD\nTOP, 3, 1e7\n*DLOAD\nEALL, P2, -5e6\n*END STEP\n"
    _, loads = start(cube(TO_FRD) + later)
    assert loads == ["load_top", "load_eall"]
    assert not load_case("deck.yaml").transform.pearson[-1, -2]
    assert stress(cli, load_top=2) == pytest.approx(2e8, rel=1e-4)
    assert stress(cli, load_top=2, load_eall=40) == pytest.approx(8e7 + 2e8, rel=1e-4)


def test_one_pressure_on_several_sets_of_faces_is_one_load(start):
    sets = SUPPORTS + "*ELSET, ELSET=A\n1\n*ELSET, ELSET=B\n1\n"
    assert start(cube(model=sets).replace(FORCE, "*DLOAD\nA, P2, 5.\nB, P4, 5.\n"))[1] == ["load"]


def test_many_loads_do_not_make_many_variables(start):
    forces = "".join(f"*NSET, NSET=N{k}\n7\n*CLOAD\nN{k}, 3, {k + 1}\n" for k in range(20))
    loads = start(cube().replace(FORCE, forces))[1]
    assert (len(loads), loads[-1]) == (9, "load_others")


def test_a_prescribed_displacement_is_a_load(cli, start):
    assert start(cube(TO_FRD).replace(FORCE, "*BOUNDARY\nTOP, 3, 3, 5e-4\nX0, 1, 1, 0.\n"))[1] == ["load"]
    assert stress(cli, load=3) == pytest.approx(3e8, rel=1e-4)


def test_only_values_are_scaled(cli, start):
    network = "*BOUNDARY\n50, 2, 2, 4e6\n*DLOAD\n1, P2NP, 50\n"
    said, loads = start(cube(TO_FRD, mesh=CUBE_MESH + "*NODE\n50, 5, 5, 5\n").replace(FORCE, network))
    assert (loads, said.count("left fixed")) == ([], 2)
    assert stress(cli) == pytest.approx(4e6, rel=1e-4)


def test_each_action_that_is_left_fixed_has_a_note(start):
    initial = "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 20\n"
    initial += "*INITIAL CONDITIONS, TYPE=STRESS\n1, 1, 5, 0, 0, 0, 0, 0\n"
    said, _ = start(cube(model=SUPPORTS + initial).replace(FORCE, FORCE + "*TEMPERATURE\nNALL, 90\n"))
    assert "line 30: the initial stresses were left fixed" in said
    assert "line 36: the temperatures were left fixed" in said


def test_the_responses_are_what_the_last_step_writes(cli, start):
    later = "*STEP\n*STATIC\n*CLOAD\nTOP, 3, 5e7\n*NODE FILE\nRF\n*EL FILE\nE\n*END STEP\n"
    start(cube(TO_FRD) + later)
    assert stress(cli) == pytest.approx(2e8, rel=1e-4)


def test_a_thermal_step_at_the_end_does_not_hide_the_static_one(cli, start):
    model = SUPPORTS + "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 0\n"
    heating = "*STEP\n*HEAT TRANSFER, STEADY STATE\n*BOUNDARY\nBASE, 11, 11, 50\n*NODE FILE\nNT\n*END STEP\n"
    start(cube(TO_FRD, material="*CONDUCTIVITY\n50\n", model=model) + heating)
    responses = cli("solve", "deck.yaml", "--json").json["responses"]
    assert responses["displacement"] == pytest.approx(5e-4 * math.sqrt(1.18), rel=1e-5)
