import numpy as np

from containrel.expressions import parse
from containrel.expressions.pieces import MOST_PIECES


def texts(formulas):
    return sorted(each.text for each in formulas)


def test_a_smooth_formula_is_its_only_branch():
    formula = parse("a - b^2")
    assert formula.branches() == (formula,) and formula.switches() == ()


def test_branches_of_nested_kinks():
    formula = parse("3 - min(a, max(b, abs(c - 1)))")
    assert texts(formula.branches()) == ["3 - (c - 1)", "3 - -(c - 1)", "3 - a", "3 - b"]


def test_arms_and_switches_of_a_conditional():
    formula = parse("a - b if 1 < c <= 2 * d else b")
    assert texts(formula.branches()) == ["a - b", "b"]
    assert texts(formula.switches()) == ["1 - c", "c - 2 * d"]


def test_one_kink_written_twice_takes_one_side():
    assert len(parse("abs(a) + abs(a)^2").branches()) == 2


def test_too_many_pieces_are_capped_and_still_cover_the_formula():
    formula = parse("min(y, " + " + ".join(f"abs(x{i})" for i in range(20)) + ")")
    rng = np.random.default_rng(1)
    values = {name: rng.standard_normal(50) for name in sorted(formula.names)}
    values["y"] *= 30
    assert len(formula.branches()) <= MOST_PIECES
    assert np.isclose([each(values) for each in formula.branches()], formula(values)).any(axis=0).all()


def test_every_member_of_a_long_series_system_is_a_branch():
    assert len(parse("min(" + ", ".join(f"x{i}" for i in range(150)) + ")").branches()) == 150


def test_kinks_are_found_through_definitions():
    definitions = {"smooth": parse("2 * a"), "weakest": parse("min(smooth, b)"), "R": parse("weakest + 1")}
    formula = parse("R - S").knowing(definitions)
    assert formula.names == {"R", "S"}
    assert texts(formula.branches()) == ["b + 1 - S", "smooth + 1 - S"]


def test_definitions_that_double_do_not_explode():
    definitions = {f"d{i + 1}": parse(f"d{i} + d{i}") for i in range(60)}
    formula = parse("d60").knowing({"d0": parse("abs(x)"), **definitions})
    assert sorted(float(each({"x": 1})) for each in formula.branches()) == [-(2.0**60), 2.0**60]
