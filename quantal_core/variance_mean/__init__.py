"""Variance–mean analysis across release probabilities (Lanore & Silver 2016)."""

from quantal_core.variance_mean.antagonist import AntagonistTest, compare_antagonist
from quantal_core.variance_mean.fit import VarianceMeanFit, fit_variance_mean
from quantal_core.variance_mean.model import Connection
from quantal_core.variance_mean.simulate import Condition, simulate_conditions
from quantal_core.variance_mean.theory import multinomial_variance, predict_conditions
from quantal_core.variance_mean.variability import QuantalVariability, estimate_variability

__all__ = [
    "AntagonistTest",
    "Condition",
    "Connection",
    "QuantalVariability",
    "VarianceMeanFit",
    "compare_antagonist",
    "estimate_variability",
    "fit_variance_mean",
    "multinomial_variance",
    "predict_conditions",
    "simulate_conditions",
]
