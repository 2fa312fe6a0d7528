"""Cases whose β is known in closed form, and which a misread distribution or correlation gets wrong."""

import pytest

from containrel import case_from, form


def law(distribution, mean, **spread):
    return {"distribution": distribution, "mean": mean, **spread}


LOGNORMALS = {"R": law("lognormal", 8, cov=0.5), "S": law("lognormal", 1, cov=0.5)}
NORMALS = {"R": law("normal", 0.7, std=0.1), "S": law("normal", 0.7, std=0.1)}
NEGATIVE = {"R": law("normal", 0.3, std=0.1), "S": law("normal", -0.2, cov=0.2)}


@pytest.mark.parametrize(
    ("variables", "rho", "margin", "beta", "pf"),
    [
        (NEGATIVE, 0, "R - S", 4.6424, 1.7221e-6),
        ({"X": law("gumbel", 0.4, std=0.08)}, 0, "3 - X", 8.84856, 4.4328e-19),
        (LOGNORMALS, -0.6, "R - S", 2.36771, 8.9493e-3),
        (NORMALS, 0.999, "2 - R - S", 3.00075, 1.3466e-3),
    ],
    ids=["negative mean", "far tail", "Pearson, not copula", "correlation near 1"],
)
def test_beta(variables, rho, margin, beta, pf):
    correlation = [["R", "S", rho]] if rho else []
    result = form(case_from({"variables": variables, "correlation": correlation, "limit_state": margin}))
    assert result.converged and result.beta == pytest.approx(beta, abs=1e-4)
    assert result.pf == pytest.approx(pf, rel=1e-3, abs=0)
