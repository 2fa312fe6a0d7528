"""A bar of one to three bricks, whose mesh changes with a variable."""

import pytest

DECK = """\
{% set n = 1 if F < 110 else 3 %}
*NODE
{% for k in range(n + 1) %}{% for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)] %}
{{ 4 * k + loop.index }}, {{ x }}, {{ y }}, {{ k / n }}
{% endfor %}{% endfor %}
*ELEMENT, TYPE=C3D8, ELSET=BAR
{% for k in range(n) %}
{{ k + 1 }}{% for i in range(1, 9) %}, {{ 4 * k + i }}{% endfor %}

{% endfor %}
*MATERIAL, NAME=STEEL
*ELASTIC
2.e5, 0.
*SOLID SECTION, ELSET=BAR, MATERIAL=STEEL
*STEP
*STATIC
*BOUNDARY
1, 1, 3
2, 1, 3
3, 1, 3
4, 1, 3
*DLOAD
{{ n }}, P2, {{ -F }}
*EL FILE
S
*END STEP
"""
CASE = """\
variables:
  F: {distribution: normal, mean: 100, std: 8}
  R: {distribution: normal, mean: 130, std: 6}
model: {solver: calculix, template: bar.inp.j2}
responses:
  stress: {field: stress, measure: zz}
limit_state: R - stress
"""


def test_a_changing_mesh_falls_back_to_direct_search_and_says_so(cli, write):
    write("bar.inp.j2", DECK)
    found = cli("form", write("bar.yaml", CASE), "--json").json
    assert found["beta"] == pytest.approx(3.0, abs=0.01)
    assert found["method"] != "adaptive"
    assert any("the mesh changes" in warning for warning in found["warnings"])
