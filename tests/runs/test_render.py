import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from containrel.errors import CaseError
from containrel.expressions import parse
from containrel.runs import sandbox
from containrel.runs.render import Template, environment


def render(text, **values):
    return Template("deck.j2", text).render(values)


def refusal(text, **values):
    with pytest.raises(CaseError) as caught:
        render(text, **values)
    return str(caught.value)


@given(st.floats(allow_nan=False, allow_infinity=False, min_value=-1e308, max_value=1e308))
def test_every_float_fits_the_twenty_characters_that_calculix_reads(value):
    text = render("{{ x }}", x=value)
    assert len(text) <= 20
    assert "." in text
    assert math.isclose(float(text), value, rel_tol=1e-12)


@pytest.mark.parametrize(
    "expression",
    [
        *("x / 7", "-(-x / 7)", "(x / 7) | abs", "(x / 7) | string", "'' ~ x / 7", "[x / 7] | join(',')"),
        *("'%s' % (x / 7)", "'{}'.format(x / 7)", "sqrt(x * x / 49)", "[x / 7] | max", "1e-5 / 7"),
        "1.4285714285714286e-06",
    ],
)
def test_computed_numbers_are_shortened_however_they_are_printed(expression):
    assert render("{{ " + expression + " }}", x=1e-5) == "1.428571428571e-06"


def test_integers_stay_integers_and_reals_keep_their_point():
    text = "{{ n }} {{ 2 * n + 1 }} {{ k }} {{ (k / 3) | int }} {{ [k, n] }} {{ '%8.2f' % k }} {{ -0.0 }}"
    assert render(text, n=np.int64(3), k=np.asarray(2000.0)) == "3 7 2000.0 666 [2000.0, 3]  2000.00 0.0"


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        *(("-x**2", -9), ("(-x)**2", 9), ("2**3**2", 512), ("(2**3)**2", 64), ("-(-x)**2", -9)),
        *(("2**-x**2", 2**-9), ("1 - -x**2", 10), ("-x**3", -27), ("exp(-x**2 / 2)", math.exp(-4.5))),
        *(("-x | abs", 3), ("-x | abs ** 2", 9), ("2 ** x | int", 8), ("-[x][0]**2", -9)),
    ],
)
def test_a_power_binds_as_in_mathematics(expression, value):
    assert float(render("{{ " + expression + " }}", x=3.0)) == pytest.approx(value, rel=1e-12)


TERMS = st.tuples(
    st.sampled_from(["", "-", "+", "- -"]), st.sampled_from(["x", "y", "2", "(1 - x)", "abs(-y)"])
)
OPERATORS = st.sampled_from(["+", "-", "*", "/", "**", "**", "//", "%", "<", "and", "or"])


@given(TERMS, st.lists(st.tuples(OPERATORS, TERMS), max_size=3))
def test_a_formula_means_the_same_in_a_template_as_in_the_case(first, rest):
    formula = "".join(first) + "".join(f" {operator} {''.join(term)}" for operator, term in rest)
    values = {"x": 3.0, "y": 0.5}
    with np.errstate(all="ignore"):
        expected = float(parse(formula)({name: np.array(each) for name, each in values.items()}))
    try:
        assert float(render("{{ 1.0 * (" + formula + ") }}", **values)) == pytest.approx(expected, rel=1e-12)
    except CaseError:
        with pytest.raises((ArithmeticError, TypeError)):
            float(eval(formula, values))


def test_a_minus_that_jinja_would_drop_is_refused_with_both_readings():
    message = refusal("*CLOAD\n1,3,{{-F/2}}\n", F=4.0)
    assert "line 2" in message and "{{ -F/2 }}" in message and "{{- F/2 }}" in message
    assert render("a {{ -F }} {{- F }} {{-F-}} {% raw %}{{-F}}{% endraw %}", F=4.0) == "a -4.04.04.0{{-F}}"


def test_a_name_of_the_case_is_not_taken_for_a_constant_of_jinjas():
    with pytest.raises(CaseError, match=r"line 2: true is a word of Jinja's own"):
        Template("deck.j2", "\n{{ 2 * true }}").check_names({"true": 0.3})


@pytest.mark.parametrize(
    "text",
    [
        "{% for i in range(10**6) %}{% if 'y' in s %}{% endif %}{% endfor %}",
        "{% for i in range(10**6) if 'y' in s %}{% endfor %}",
        "{% for i in [1] recursive %}{% if i %}{{ loop(range(10**12)) }}{% endif %}{% endfor %}",
    ],
)
def test_work_that_takes_few_steps_is_bounded_in_time(text, monkeypatch):
    monkeypatch.setattr(sandbox, "TEMPLATE_SECONDS", 0.05)
    assert refusal("{% set s = 'x' * 10**7 %}" + text).startswith("deck.j2, line 1")


def test_loops_macros_and_conditions():
    text = (
        "{% macro node(i, x) %}{{ i }},{{ x }}{% endmacro %}{% set sum = namespace(x=0) %}"
        "{% for i in range(n) if i != 1 %}{{ node(loop.index, i * h) }};"
        "{% set sum.x = sum.x + i %}{% endfor %}{{ sum.x }}\n"
    )
    assert render(text, n=3.0, h=0.5) == "1,0.0;2,1.0;2\n"


def test_a_misspelt_placeholder_is_named_with_its_line():
    message = refusal("*CLOAD\nTOP,3,{{ lod }}\n", load=1.0)
    assert "deck.j2, line 2" in message
    assert "did you mean 'load'" in message


@pytest.mark.parametrize("text", ["{{ lod | default(0) }}", "{% if lod %}1{% endif %}", "{{ [lod] }}"])
def test_nothing_hides_an_undefined_name(text):
    assert "'lod' is undefined" in refusal(text, load=1.0)


def test_a_misspelt_name_is_found_in_an_arm_that_is_not_taken():
    with pytest.raises(CaseError, match=r"line 2: 'lod'"):
        Template("deck.j2", "{% if x > 9 %}\n{{ lod }}{% endif %}").check_names({"x": 1.0})


def test_a_name_of_the_case_wins_over_a_function_of_ours():
    assert render("{{ range }} {{ exp }}", range=2.0, exp=3.0) == "2.0 3.0"
    assert "misspelt" in refusal("{{ exp }}")


@pytest.mark.parametrize(
    "expression",
    ["bad", "'%.3e' % bad", "x * 1e308", "(-x) ** 0.5", "sqrt(-x)", "1 / (x - x)", "'nan' | float"],
)
def test_what_is_not_finite_is_refused(expression):
    assert "deck.j2, line 2" in refusal("\n{{ " + expression + " }}", x=10.0, bad=math.nan)


@pytest.mark.parametrize(
    "text",
    [
        "{{ x.__class__ }}",
        "{{ ''.__class__.__mro__ }}",
        "{{ x['__class__'] }}",
        "{{ x | attr('__class__') }}",
        "{{ [x] | map(attribute='__class__') | list }}",
        "{{ '{0.__class__}'.format(x) }}",
        "{{ sqrt.__self__ }}",
        "{{ cycler.__init__.__globals__ }}",
        "{{ self._TemplateReference__context }}",
        "{% include '../secret.txt' %}",
        "{% import x as other %}",
        "{% extends 'deck.j2' %}",
    ],
)
def test_python_and_other_files_are_out_of_reach(text):
    assert "deck.j2, line 1" in refusal(text, x=1.0)


DOUBLED = (
    "{% set n = namespace(s=1, t=1) %}"
    "{% for i in range(60) %}{% set n.s = (n.s, n.s) %}{% set n.t = (n.t, n.t) %}{% endfor %}"
)


@pytest.mark.parametrize(
    "text",
    [
        "{{ 9 ** (9 ** 9) }}",
        "{{ 'a' * 10 ** 10 }}",
        "{{ [0] * 10 ** 9 }}",
        "{{ range(10 ** 12) | sum }}",
        "{{ 'a' | center(10 ** 10) }}",
        "{{ 'a'.ljust(10 ** 10) }}",
        "{{ '%9999999999d' % 1 }}",
        "{{ '{:9999999999}'.format(1) }}",
        "{{ range(99999) | join('a' * 99999) }}",
        "{% for i in range(99999) %}{% for j in range(99999) %}{% endfor %}{% endfor %}",
        "{% set n = namespace(s='a') %}{% for i in range(99) %}{% set n.s = n.s ~ n.s %}{% endfor %}",
        "{% set n = namespace(k=3) %}{% for i in range(99) %}{% set n.k = n.k * n.k %}{% endfor %}",
        "{% macro m() %}{{ m() }}{% endmacro %}{{ m() }}",
        *(DOUBLED + use for use in ("{{ n.s == n.t }}", "{{ n.s in [n.t] }}", "{{ n.s is eq n.t }}")),
        *(DOUBLED + use for use in ("{{ n.s }}", "{{ n | string }}", "{{ '%s' % n }}", "{{ {n.s: 1} }}")),
        *(DOUBLED + use for use in ("{{ {}[n.s] }}", "{{ [n.s, n.t] | max }}", "{{ [n.s].index(n.t) }}")),
        "{% set b %}{% for i in range(4000000) %}" + "x" * 999 + "{% endfor %}{% endset %}",
        "{% set s = 'x' * 10**6 %}{% set b %}{% for i in range(400) %}{{ s }}{% endfor %}{% endset %}",
        "{% set s = 'x' * 10**6 %}{% for i in range(9999) %}{% set t = s[1:] %}{% endfor %}",
        "{{ ('{0}' * 10**4).format('x' * 10**6) }}",
        "{{ ('%(a)s' * 10**4) % {'a': 'x' * 10**6} }}",
        "{{ ('ab ' * 10**7).split() }}",
        "{{ range(99999) | batch(1) | sum(start=[]) }}",
        "{% set a = [] %}{% set b = a.append(a) %}{{ a }}",
        "{{ " + "(" * 5000 + "1" + ")" * 5000 + " }}",
    ],
    ids=lambda text: text[-40:],
)
def test_work_is_bounded(text):
    assert refusal(text).startswith("deck.j2")


@pytest.mark.parametrize("line", ["d = {{1: 2}: 3}", "d = {#comment", "s = '{%d}' % 3", "t = f'{{a: {b}}}'"])
def test_pythons_braces_get_the_way_out_and_it_works(line):
    message = refusal(f"E = {{{{ E }}}}\n{line}\n", E=1.0)
    assert "line 2" in message
    assert "{% raw %}" in message
    assert render(f"{{% raw %}}{line}{{% endraw %}}") == line


@pytest.mark.parametrize(
    ("text", "seen"),
    [
        ("** was {{ a }}\n{{ b }}", "b"),
        ("{# {{ a }} #}{{ b ** 2 }}", "b"),
        ("{% set g = a / 2 %}{% set h = b %}\n** {{ g }}\n{{ h }}", "b"),
        ("{% if a > 0 %}** none{% else %}{{ b }}{% endif %}", "ab"),
        ("{% macro m(x) %}\n{{ x }}{% endmacro %}\n** {{ m(a) }}", "a"),
        ("{% for i in range(2) %}\n** {{ a }}\n{{ i * b }}\n{% endfor %}", "b"),
        ("{% raw %}{{ a }}{% endraw %}", ""),
        ("{% set a = 5 %}{% set b = 2 * b %}{{ a }} {{ b }}", "b"),
    ],
)
def test_a_placeholder_in_a_comment_is_no_use(text, seen):
    def without_comments(deck):
        return "\n".join(line for line in deck.split("\n") if not line.startswith("**"))

    assert Template("deck.j2", text).seen_names(without_comments) & {"a", "b"} == set(seen)


@given(st.lists(st.sampled_from([*"{}%#x1.|()[]~*-,' \n", "{{", "}}", "{%", "%}", "if", "for", "set"])))
def test_garbled_templates_render_or_get_our_own_error(pieces):
    try:
        assert isinstance(render("".join(pieces), x=2.0), str)
    except CaseError as error:
        assert str(error).startswith("deck.j2")


def test_shipped_templates_print_numbers_the_same_way(write):
    path = write("t.j2", "{% for x in xs %}\n{{ x }}\n{% endfor %}\n")
    template = environment(path.parent).get_template(path.name)
    assert template.render(xs=np.array([1e-5 / 7, 2.0])) == "1.428571428571e-06\n2.0\n"
