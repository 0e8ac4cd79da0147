"""Figures that sum up virtual experiments, each with its 95% Monte Carlo interval."""

import math

import numpy as np
from scipy import stats

from quantal_core.arrays import Floats
from quantal_core.estimate import Estimate

_ONE_SD = 0.1587  # the share of a Gaussian that lies more than one SD below its mean


def quantile(values: Floats, share: float) -> Estimate:
    """The value that `share` of the runs stay under. Infinite values count, and rank last.

    The number of runs under the true quantile is binomial, which gives the ranks of the interval's
    ends whatever the distribution.
    """
    n = len(values)
    if not n:
        return Estimate()
    ranked = np.concatenate([[-math.inf], np.sort(values), [math.inf]])
    below, above = map(int, stats.binom.ppf([0.025, 0.975], n, share))
    return Estimate(*ranked[[math.ceil(share * n - 1e-9), below, above + 1]].tolist())


def scatter(values: Floats) -> Estimate:
    """Half the range of the middle 68%: a Gaussian's SD, and finite for long tails like N's."""
    low, high = quantile(values, _ONE_SD), quantile(values, 1 - _ONE_SD)
    value = (high.value - low.value) / 2
    less = math.hypot(high.value - high.low, low.high - low.value) / 2
    more = math.hypot(high.high - high.value, low.value - low.low) / 2
    return Estimate(value, max(value - less, 0.0), value + more)
