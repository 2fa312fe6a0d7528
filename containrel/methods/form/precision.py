"""Finite-difference steps and tolerances of a search, to suit the noise in the limit state."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Precision:
    """Settings of a search. All lengths are in standard deviations."""

    step: float  # of finite differences
    tolerance: float  # of β
    near: float  # convergence is judged only on linearisations taken within this distance
    iterations: int


EXACT = Precision(step=1e-7, tolerance=1e-6, near=0.02, iterations=120)
"""For a formula: the step is a few times the square root of a double's precision."""
ROUNDED = Precision(step=0.01, tolerance=1.5e-3, near=0.4, iterations=30)
"""For a solver: the step must show in six printed digits, and every iteration costs runs."""
FITTED = Precision(step=1e-3, tolerance=1e-3, near=0.4, iterations=15)
"""For a Gaussian process, whose last digits are noise and whose design points only guide further runs."""
