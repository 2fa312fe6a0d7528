"""How finely a limit state can be resolved."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Precision:
    """All lengths are in standard deviations."""

    step: float
    """Of differences."""
    tolerance: float
    """Of β."""
    near: float
    """Only planes taken this near a point can vouch for it."""
    iterations: int


EXACT = Precision(step=1e-7, tolerance=1e-6, near=0.02, iterations=120)
ROUNDED = Precision(step=0.01, tolerance=1.5e-3, near=0.4, iterations=30)
FITTED = Precision(step=1e-3, tolerance=1e-3, near=0.4, iterations=15)
"""For a Gaussian process, whose last digits are noise and whose design points only guide further runs."""
