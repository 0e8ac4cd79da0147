"""The curve that Lanore & Silver's three models share, and the result of fitting it.

All three are V = A·I − B·I²/(1 + γ·I), where A = q(1 + CV_intra²)(1 + CV_inter²) and
1/N = B/(1 + CV_inter²) − γ·q. Equal release probabilities make γ zero, and the curve a parabola.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from quantal_core.arrays import Floats
from quantal_core.estimate import Estimates
from quantal_core.evoked.moments import Moments

MODELS = ("binomial", "multinomial", "uneven-p")


@dataclass(frozen=True, eq=False)
class Curve:
    """The coefficients A, B and γ, each (..., 1)."""

    slope: Floats
    curvature: Floats
    bend: Floats

    def __call__(self, mean: Floats) -> Floats:
        return self.slope * mean - self.curvature * mean**2 / (1 + self.bend * np.abs(mean))

    def steepness(self, mean: Floats) -> Floats:
        stretch = 1 + self.bend * np.abs(mean)
        return self.slope - self.curvature * mean * (1 + stretch) / stretch**2


@dataclass(frozen=True, eq=False)
class Fits:
    """`release_probability`, `weights` and `residuals` run over the conditions."""

    q: Estimates
    n_sites: Estimates
    alpha: Estimates
    release_probability: Estimates
    curve: Curve
    weights: Floats
    residuals: Floats
    chi_square: Floats
    df: int

    @property
    def p_value(self) -> Floats:
        return special.chdtrc(self.df, self.chi_square) if self.df > 0 else self.chi_square * np.nan


def as_probability(value: Floats, low: Floats, high: Floats) -> Estimates:
    """Estimates held between 0 and 1. A curve that does not bend down gives no value."""
    clipped = Estimates.of(*np.clip([np.where(value > 0, value, np.nan), low, high], 0, 1))
    return clipped.where(high > 0)


def with_error_of_means(release: Estimates, moments: Moments) -> Estimates:
    """Widen intervals on P = I/(N·q) that took each mean I as exact."""
    release, means = as_probability(release.value, release.low, release.high), moments.means()
    reach = (
        release.value * (means.high - means.value) / np.where(moments.responds, means.value, np.nan)
    )
    low = release.value - np.hypot(release.value - release.low, reach)
    high = release.value + np.hypot(release.high - release.value, reach)
    return as_probability(release.value, np.fmin(low, release.low), np.fmax(high, release.high))
