"""Ways to turn a value and its standard error into a 95% interval. All work on arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special, stats

from quantal_core.arrays import Floats
from quantal_core.estimate import Estimate, Estimates

Formula = Callable[[NDArray[Any]], NDArray[Any]]


def critical_value(df: ArrayLike = np.inf) -> Floats:
    """How many standard errors a 95% interval reaches to each side, by Student's t."""
    return special.stdtrit(df, 0.975)


def symmetric(value: ArrayLike, error: ArrayLike, df: ArrayLike = np.inf) -> Estimates:
    """The interval value ± t·error."""
    centre, reach = np.asarray(value, dtype=float), critical_value(df) * np.asarray(error)
    return Estimates.of(centre, centre - reach, centre + reach)


def logarithmic(value: ArrayLike, error: ArrayLike, df: ArrayLike = np.inf) -> Estimates:
    """An interval symmetric in the logarithm, for a positive quantity whose error grows with it.

    A value that is not positive is not determined.
    """
    centre = np.asarray(value, dtype=float)
    with np.errstate(all="ignore"):
        factor = np.exp(critical_value(df) * np.asarray(error) / centre)
        interval = Estimates.of(centre, centre / factor, centre * factor)
    return interval.where(np.isfinite(centre) & (centre > 0))


def reciprocal(inverse: Estimates) -> Estimates:
    """Estimates of a positive x from estimates of 1/x.

    An interval on 1/x that reaches zero leaves x without an upper bound. One that lies wholly
    below zero fits no positive x at all.
    """
    with np.errstate(divide="ignore", over="ignore"):
        value = np.where(inverse.value > 0, 1 / inverse.value, np.nan)
        high = np.where(inverse.low > 0, 1 / inverse.low, np.inf)
        return Estimates.of(value, 1 / inverse.high, high).where(inverse.high > 0)


def proportion(happened: ArrayLike) -> Estimate:
    """The share of independent trials or experiments marked true, with Wilson's interval."""
    test = stats.binomtest(int(np.count_nonzero(happened)), np.size(happened))
    return Estimate(test.statistic, *test.proportion_ci(method="wilson"))


def propagate(formula: Formula, values: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """Evaluate a formula and carry the errors of its inputs through it (the delta method).

    `values` has the shape (..., m) and `covariance` (..., m, m). `formula` maps (..., m) to
    (..., k), must broadcast over an extra first axis, and may use only smooth arithmetic, since
    its derivatives are taken by a complex step. Returns the k results and their standard errors.
    """
    size = values.shape[-1]
    step = 1e-30
    directions = np.eye(size).reshape(size, *(1,) * (values.ndim - 1), size)
    with np.errstate(all="ignore"):
        result = formula(values)
        gradient = np.moveaxis(formula(values + 1j * step * directions).imag / step, 0, -1)
        variance = ((gradient @ covariance) * gradient).sum(axis=-1)
        return np.where(np.isfinite(result), result, np.nan), np.sqrt(np.maximum(variance, 0))
