"""Intervals for the mean and dispersion of skewed responses, and for ratios of them.

Amplitudes have the shape (n_experiments, n_trials), and results (n_experiments,).
"""

import numpy as np

from quantal_core import intervals
from quantal_core.arrays import Floats
from quantal_core.estimate import Estimates


def mean_response(amplitudes: Floats) -> Estimates:
    """The mean, with Student's interval."""
    n = amplitudes.shape[1]
    error = amplitudes.std(axis=1, ddof=1) / np.sqrt(n)
    return intervals.symmetric(amplitudes.mean(axis=1), error, n - 1)


def dispersion(amplitudes: Floats, background: float, power: int) -> Estimates:
    """(variance − background)/mean^power: CV² at power 2, and variance/mean at power 1.

    The jackknife gives the error, which therefore assumes no distribution. The interval is made
    on the logarithm before the background comes off, so it can reach below zero afterwards.
    """
    n = amplitudes.shape[1]
    mean = amplitudes.mean(axis=1, keepdims=True)
    deviation = np.where(np.ptp(amplitudes, axis=1, keepdims=True) > 0, amplitudes - mean, 0.0)
    squares = np.sum(deviation**2, axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        offset = background / mean**power
        total = (squares / (n - 1) / mean**power)[:, 0]
        variance_without = (squares - deviation**2 * n / (n - 1)) / (n - 2)
        mean_without = mean - deviation / (n - 1)
        left_out = np.log((variance_without - background) / mean_without**power + offset)
        spread = (left_out - left_out.mean(axis=1, keepdims=True)) ** 2
        error = np.sqrt((n - 1) * spread.mean(axis=1))
        # When a few trials carry the error, it is itself uncertain: Satterthwaite's df.
        df = np.fmin(n - 1, 2 * n * spread.mean(axis=1) ** 2 / spread.var(axis=1))
        factor = np.exp(intervals.critical_value(df) * np.nan_to_num(error, nan=np.inf))
        high = np.where(mean_response(amplitudes).low > 0, total * factor, np.inf)
        limits = np.array([total, total / factor, high]) - offset[:, 0]
    return Estimates.of(*limits).where(mean[:, 0] > 0)


def ratio(top: Estimates, bottom: Estimates) -> Estimates:
    """The ratio of two independent positive quantities, by Fieller's argument.

    A ratio R is kept while top − R·bottom cannot be told from zero. An interval on `bottom` that
    reaches zero leaves no upper bound, and one on `top` no lower bound but zero.
    """
    with np.errstate(all="ignore"):
        value = np.where((top.value > 0) & (bottom.value > 0), top.value / bottom.value, np.nan)
        result = Estimates.of(value, _lower_limit(top, bottom), 1 / _lower_limit(bottom, top))
    return result.where((top.high > 0) & (bottom.high > 0))


def _lower_limit(top: Estimates, bottom: Estimates) -> Floats:
    """Solve (top − R·bottom)² = below² + (R·above)², with each interval's reach on that side."""
    below, above = top.value - top.low, bottom.high - bottom.value
    margin = top.value**2 - below**2
    root = np.sqrt((bottom.value * below) ** 2 + above**2 * margin)
    return np.where(top.low > 0, margin / (top.value * bottom.value + root), 0.0)
