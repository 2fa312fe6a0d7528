"""Second-order probabilities, against OpenTURNS and closed forms."""

import numpy as np
import openturns as ot
import pytest

from containrel.methods.form.design_point import DesignPoint
from containrel.methods.form.multistart import local_search
from containrel.methods.form.sorm import curvatures, sorm
from tests.methods.problems import NAMED


def second_order(g, dim):
    return sorm([(local_search(g, np.zeros(dim)), g)])


def test_the_three_formulas_agree_with_openturns():
    text = "3 - a + 0.1*b^2 - 0.05*c^2 + 0.08*b*c"
    function = ot.SymbolicFunction(["a", "b", "c"], [text])
    event = ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(3))), ot.Less(), 0)
    search = ot.AbdoRackwitz()
    search.setStartingPoint([0.0] * 3)
    peer = ot.SORM(search, event)
    peer.run()
    theirs = peer.getResult()
    ours = second_order(lambda u: np.array(function(u))[:, 0], 3)
    assert ours.breitung == pytest.approx(theirs.getEventProbabilityBreitung(), rel=1e-4)
    assert ours.hohenbichler == pytest.approx(theirs.getEventProbabilityHohenbichler(), rel=1e-4)
    assert ours.tvedt == pytest.approx(theirs.getEventProbabilityTvedt(), rel=1e-4)


def test_a_failing_mean_gives_the_complement():
    g = NAMED["RP22"].g
    safe, failing = second_order(g, 2), second_order(lambda u: -g(u), 2)
    assert (failing.breitung, failing.tvedt) == pytest.approx((1 - safe.breitung, 1 - safe.tvedt), abs=1e-7)


def test_the_curvatures_of_a_sphere():
    assert curvatures(
        lambda u: np.linalg.norm(u - [5, 0, 0], axis=1) - 2, np.array([3.0, 0, 0])
    ) == pytest.approx([0.5, 0.5], rel=1e-4)


def test_a_saddle_is_named():
    point = DesignPoint(np.array([3.0, 0.0]), 3.0, np.array([1.0, 0.0]), 0.0)
    result = sorm([(point, NAMED["saddle"].g)])
    assert result.breitung is None
    assert "-0.50" in result.note and "not the nearest" in result.note


def test_a_corner_is_named_even_if_the_search_did_not_see_it():
    u = np.array([2.0, 1.625])
    result = sorm([(DesignPoint(u, 2.577, u / 2.577, 0.0), NAMED["both fail"].g)])
    assert result.breitung is None
    assert "corner" in result.note
