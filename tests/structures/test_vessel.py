"""Expected values are from a 5,416-cell CAX8 model built apart from this one, and from the vessel paper."""

import pytest

from tests.structures.checks import deck_of


@pytest.mark.parametrize(("pressure", "beta"), [(0.5, 7.08), (0.7, 3.62), (0.9, 1.03)])
def test_first_yield(cli, store, pressure, beta):
    result = cli("form", "ap1000", "--set", f"constants.P={pressure}", "--store", store, "--json").json
    assert result["beta"] == pytest.approx(beta, abs=0.03)
    assert sorted(result["importance"], key=result["importance"].get, reverse=True)[:2] == ["fy", "t1"]
    assert result["modes"][0]["name"] == "head"


@pytest.mark.parametrize("solver", ["calculix", "code_aster"])
def test_stresses(cli, store, solver):
    settings = ("--set", "constants.P=0.5", "--set", f"model.solver={solver}")
    responses = cli("solve", "ap1000", *settings, "--store", store, "--json").json["responses"]
    assert responses["mid_cylinder_stress"] == pytest.approx(192.73, rel=0.005)
    assert responses["head_stress"] == pytest.approx(0.5 * 414.9, rel=0.002)


def test_the_same_command_again_starts_no_solver(cli):
    first, second = (cli("form", "ap1000", "--json").json for _ in range(2))
    assert first["solver_runs"] > 0 == second["solver_runs"]
    assert second["beta"] == first["beta"]


def test_thicknesses_move_the_nodes_but_keep_their_numbers():
    deck, values = deck_of("ap1000", "calculix")
    thin, thick = (deck.launch(values | {"t1": t, "t2": 80 - t}).files["mesh.inp"] for t in (20.0, 55.0))
    assert thin != thick
    assert thin.partition(b"*ELEMENT")[2] == thick.partition(b"*ELEMENT")[2] != b""
