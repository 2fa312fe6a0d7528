"""Random variables, and the map between them and standard normal space."""

from containrel.probability.marginal import DistributionError, Marginal
from containrel.probability.nataf import CorrelationError, Nataf
from containrel.probability.parameters import DISTRIBUTIONS, marginal

__all__ = ["DISTRIBUTIONS", "CorrelationError", "DistributionError", "Marginal", "Nataf", "marginal"]
