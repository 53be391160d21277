"""The one demand model: whole units, independent across periods and streams."""

from app.solvers.demand.distributions import Discrete, Distribution, NegativeBinomial, Normal, Poisson
from app.solvers.demand.pmf import ZERO, Pmf, convolve
from app.solvers.demand.stream import Demand

__all__ = ["ZERO", "Demand", "Discrete", "Distribution", "NegativeBinomial", "Normal", "Pmf", "Poisson", "convolve"]
