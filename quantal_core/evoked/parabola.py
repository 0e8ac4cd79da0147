"""The fit of Var = slope·I − curvature·I², which trains and conditions share.

Dividing by I turns it into the line Var/I = slope − curvature·I (Scheuss & Neher 2001, Eqs. 15
and 16). Both coordinates of that line carry errors, and the same ones, so the fit below serves
for both forms.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from quantal_core import intervals
from quantal_core.arrays import Floats
from quantal_core.estimate import Estimates
from quantal_core.evoked.moments import Moments, Values

ParabolaFormula = Callable[[Values, Values, Values], Values]

# A variance built from few quanta is less certain than a Gaussian's: its own variance gains
# about this many times q²·Var, if the quanta have the usual CV of 0.4.
_FEW_QUANTA = 0.2
_ROUNDS = 12


@dataclass(frozen=True, eq=False)
class Parabola:
    """A weighted fit to `moments`, whose errors the intervals rest on, with `df`."""

    moments: Moments
    weights: Floats
    df: float = math.inf

    @property
    def usable(self) -> NDArray[np.bool_]:
        """Whether there are two responses to draw a curve through, and variance to fit."""
        moments = self.moments
        varies = (moments.variance > 0).any(axis=-1)
        return varies & (moments.responds.sum(axis=-1) >= 2) & moments.enough_trials

    def coefficients(self) -> tuple[Floats, Floats]:
        """Slope and curvature, each (..., 1)."""
        with np.errstate(all="ignore"):
            return self._solve(self.moments.mean, self.moments.variance)

    def variance_at(self, mean: Floats) -> Floats:
        slope, curvature = self.coefficients()
        return slope * mean - curvature * mean**2

    def line_at(self, mean: Floats) -> Floats:
        """Variance over mean."""
        slope, curvature = self.coefficients()
        return slope - curvature * mean

    def derive(self, formula: ParabolaFormula) -> tuple[Floats, Floats]:
        """Values and standard errors of `formula(slope, curvature, mean)`.

        The errors of the means, and any ties between the points, are carried along.
        """
        return self.moments.derive(lambda mean, var, _: formula(*self._solve(mean, var), mean))

    def slope(self) -> Estimates:
        """The apparent quantal size, q*."""
        value, error = self.derive(lambda slope, _, __: slope)
        slope = intervals.logarithmic(value[..., 0], error[..., 0], self.df)
        return slope.where(self.usable)

    def curvature(self) -> Estimates:
        """1/N_var. Its interval may reach zero, which leaves N without an upper bound."""
        value, error = self.derive(lambda _, curvature, __: curvature)
        # Rounding must not turn a straight line into a huge but finite N.
        largest = self.moments.mean.max(axis=-1, keepdims=True)
        value = np.where(np.abs(value * largest) < 1e-9 * np.abs(self.coefficients()[0]), 0, value)
        return intervals.symmetric(value[..., 0], error[..., 0], self.df).where(self.usable)

    def _solve(self, mean: Values, variance: Values) -> tuple[Values, Values]:
        # A squared sample mean is too large by its own variance.
        square = mean**2 - (variance + self.moments.background) / self.moments.n_trials
        return least_squares(mean, square, variance, self.weights)[0]


def least_squares(
    mean: Values, square: Values, variance: Values, weights: Floats
) -> tuple[tuple[Values, Values], tuple[Values, Values, Values]]:
    """A and B of variance = A·mean − B·square along the last axis, and the design's three sums."""
    products = (mean * mean, mean * square, square * square, mean * variance, square * variance)
    a, b, c, u, v = ((weights * product).sum(axis=-1, keepdims=True) for product in products)
    determinant = a * c - b * b
    distinct = np.real(determinant) > 1e-12 * np.real(a * c)
    determinant = np.where(distinct, determinant, np.nan)
    return ((c * u - b * v) / determinant, (b * u - a * v) / determinant), (a, b, c)


def fit_parabola(moments: Moments) -> Parabola:
    """Weight each point by the fitted curve's variance there, and repeat until that settles.

    A point's own variance makes a biased weight: one that is low by chance counts for more.
    """
    fit = Parabola(moments, curve_weights(moments, moments.variance))
    expected = moments.variance
    for _ in range(_ROUNDS):
        expected = (expected + plausible(moments, fit.variance_at(moments.mean))) / 2
        fit = Parabola(moments, curve_weights(moments, expected))
    return Parabola(errors_at(moments, expected), fit.weights, moments.df)


def plausible(moments: Moments, fitted: Floats) -> Floats:
    """Fitted variances to weight by: a curve may dip to zero where the data do not."""
    return np.fmax(np.where(np.isfinite(fitted), fitted, moments.variance), moments.variance / 10)


def curve_weights(moments: Moments, expected: Floats) -> Floats:
    """Relative weights of points whose true variances are `expected`."""
    total = np.maximum(expected, 0) + moments.background
    size = np.abs(moments.mean).sum(axis=-1, keepdims=True)
    quantum = total.sum(axis=-1, keepdims=True) / np.where(size > 0, size, 1)
    spread = 2 * total**2 + _FEW_QUANTA * quantum**2 * np.maximum(expected, 0)
    spread = np.maximum(spread, 1e-8 * spread.max(axis=-1, keepdims=True))
    trials = np.where(np.isinf(moments.n_trials), 1, moments.n_trials)
    return trials / np.where(spread > 0, spread, 1)


def errors_at(moments: Moments, expected: Floats) -> Moments:
    """Rescale each point's errors from its own variance to the `expected` one.

    Otherwise a variance that is low by chance would also seem precise.
    """
    measured = moments.variance + moments.background
    total = np.maximum(expected, 0) + moments.background
    ratio = np.clip(total / np.where(measured > 0, measured, np.inf), 0.25, 4)
    pairs = np.sqrt(ratio[..., :-1] * ratio[..., 1:])
    scale = np.concatenate([np.sqrt(ratio), ratio, pairs], axis=-1)
    return replace(moments, errors=moments.errors * scale[..., None] * scale[..., None, :])
