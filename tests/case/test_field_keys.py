"""The keys that scalar fields, eigenvalues and sums take."""

import pytest

import containrel


def response(write, text, more=""):
    write("deck.inp.j2", "*STEP\n** {{ E }}\n")
    case = (
        "variables: {E: {distribution: normal, mean: 1, std: 0.1}}\nconstants: {n: 3, P: 1}\n"
        "model: {solver: calculix, template: deck.inp.j2}\n"
        f"responses: {{r: {text}}}\nlimit_state: r\n{more}"
    )
    return containrel.load_case(write("case.yaml", case)).responses["r"]


def test_a_scalar_needs_no_measure_and_the_first_mode_no_number(write):
    assert response(write, "{field: temperature}").mode is None
    assert response(write, "{field: frequency}").mode == 1
    assert response(write, "{field: buckling_factor, mode: n - 1}").mode == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("{field: temperature, measure: x}", "r.measure: x is not a measure of temperature; it is a scalar"),
        ("{field: reaction}", "r.measure: missing"),
        ("{field: temperature, mode: 1}", "r.mode: only a frequency"),
        ("{field: frequency, mode: 0}", "r.mode: it is 0"),
        ("{field: frequency, mode: 1.5}", "r.mode: it is 1.5"),
        ("{field: frequency, nodes: TIP}", "r.nodes: a frequency is one number"),
        ("{field: reaction, measure: z, reduce: sum, time: all}", "r.time: `reduce: sum` would add"),
    ],
)
def test_a_key_that_does_not_apply_is_refused(write, text, words):
    with pytest.raises(containrel.ContainrelError, match=words):
        response(write, text)


def test_a_ramp_has_no_frequency(write):
    ramp = "load: {name: P, levels: [1, 2], ramp: {time: [0, 1], value: [0, 2]}}\n"
    with pytest.raises(containrel.ContainrelError, match="no history for a ramp"):
        response(write, "{field: frequency}", ramp)
