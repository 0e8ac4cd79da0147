"""The fit with uneven release probability (Lanore & Silver 2016, Eq. 13)."""

from dataclasses import dataclass, replace

import numpy as np

from quantal_core import intervals
from quantal_core.arrays import Floats
from quantal_core.estimate import Estimates
from quantal_core.evoked.moments import Moments
from quantal_core.evoked.parabola import (
    Parabola,
    curve_weights,
    errors_at,
    least_squares,
    plausible,
)
from quantal_core.variance_mean.curves import Curve, Fits, with_error_of_means
from quantal_core.variance_mean.weighting import inverse, residual_variance


@dataclass(frozen=True, eq=False)
class _Profile:
    """For each γ on an extra axis, the best A and B, their χ², and the weighted design's sums."""

    curve: Curve
    chi_square: Floats
    sums: tuple[Floats, Floats, Floats]

    @classmethod
    def of(cls, moments: Moments, weights: Floats, wedge: Floats) -> "_Profile":
        """`wedge` (..., g), from 0 to under 1, is γ·I/(1 + γ·I) at the largest mean."""
        mean, variance, weights = (
            a[..., None, :] for a in (moments.mean, moments.variance, weights)
        )
        bend = (wedge / (1 - wedge))[..., None] / np.abs(mean).max(axis=-1, keepdims=True)
        square = mean**2 / (1 + bend * np.abs(mean))
        coefficients, sums = least_squares(mean, square, variance, weights)
        curve = Curve(*coefficients, bend)
        misfit = (weights * (variance - curve(mean)) ** 2).sum(axis=-1)
        return cls(curve, np.nan_to_num(misfit, nan=np.inf), sums)


_WEDGES = np.concatenate([np.linspace(0, 0.9, 46), 1 - np.geomspace(0.09, 0.002, 15)])


def _best_curve(moments: Moments, weights: Floats) -> tuple[Curve, Floats, Floats]:
    """The least-squares curve, its χ² and its wedge, by a grid that is refined around the best."""
    grid = np.broadcast_to(_WEDGES, (*moments.mean.shape[:-1], len(_WEDGES)))
    for reach in (0.02, 2e-3, 2e-4, 2e-5, 0):
        best = _Profile.of(moments, weights, grid).chi_square.argmin(axis=-1, keepdims=True)
        wedge = np.take_along_axis(grid, best, axis=-1)
        grid = np.clip(wedge + reach * np.linspace(-1, 1, 21), 0, _WEDGES[-1])
    found = _Profile.of(moments, weights, wedge)
    slope, curvature, bend = (a[..., 0, :] for a in vars(found.curve).values())
    return Curve(slope, curvature, bend), found.chi_square[..., 0], wedge


def fit_uneven(
    moments: Moments, parabola: Parabola, weighting: str, within: float, between: float
) -> Fits:
    """Eq. 13. The intervals are profile intervals: α is too loosely held for a linear one."""

    def parameters(curve: Curve, mean: Floats) -> list[Floats]:
        """q, 1/N, 1/(1 + α) and each condition's P."""
        q = curve.slope / (within * between)
        inverse_n = curve.curvature / between - curve.bend * q
        unevenness = np.where(inverse_n > 0, curve.bend * q * between / curve.curvature, 1)
        return [q, inverse_n, unevenness, mean * inverse_n / q]

    with np.errstate(all="ignore"):
        weights, expected = parabola.weights, moments.variance
        for _ in range(4 if weighting == "fitted" else 1):
            curve, _, _ = _best_curve(moments, weights)
            expected = plausible(moments, curve(moments.mean))
            weights = curve_weights(moments, expected) if weighting == "fitted" else weights
        fitted_with = weights
        errors = parabola.moments if weighting == "published" else errors_at(moments, expected)
        weights = inverse(residual_variance(errors, curve.steepness(moments.mean)))
        _, chi_square, wedge = _best_curve(moments, weights)

        values = parameters(curve, moments.mean)
        ranges = [(value, value) for value in values]
        if np.isfinite(moments.df):
            rim = _confidence_rim(moments, weights, chi_square, wedge)
            ranges = [
                (
                    np.fmin(np.fmin.reduce(on_rim, axis=-2), value),
                    np.fmax(np.fmax.reduce(on_rim, axis=-2), value),
                )
                for on_rim, value in zip(
                    parameters(rim, moments.mean[..., None, :]), values, strict=True
                )
            ]
        q, inverse_n, unevenness, release = (
            Estimates.of(value, *ends) for value, ends in zip(values, ranges, strict=True)
        )
        alpha = Estimates.of(
            *(1 / np.clip([unevenness.value, unevenness.high, unevenness.low], 0, 1) - 1)
        )

    only = np.s_[..., 0]
    usable = parabola.usable & (moments.responds.sum(axis=-1) >= 4) & (q.value[only] > 0)
    n_sites = intervals.reciprocal(inverse_n.select(only)).where(usable)
    return Fits(
        q=replace(q, low=np.maximum(q.low, 0)).select(only).where(usable),
        n_sites=n_sites,
        alpha=alpha.select(only).where(np.isfinite(n_sites.value)),
        release_probability=with_error_of_means(release, moments).where(usable[..., None]),
        curve=curve,
        weights=fitted_with,
        residuals=(moments.variance - curve(moments.mean)) * np.sqrt(weights),
        chi_square=np.where(usable, chi_square, np.nan),
        df=moments.mean.shape[-1] - 3,
    )


def _confidence_rim(moments: Moments, weights: Floats, lowest: Floats, best_wedge: Floats) -> Curve:
    """Curves, on an extra axis, whose χ² exceeds the lowest by just the 95% allowance.

    For a given γ they form an ellipse in A and B.
    """
    coarse = np.broadcast_to(_WEDGES, (*best_wedge.shape[:-1], len(_WEDGES)))
    near = np.clip(best_wedge + np.linspace(-0.02, 0.02, 9), 0, _WEDGES[-1])
    profile = _Profile.of(moments, weights, np.concatenate([coarse, near], axis=-1))
    allowance = intervals.critical_value(moments.df) ** 2
    radius = np.sqrt(allowance + lowest[..., None] - profile.chi_square)[..., None]
    a, b, c = profile.sums
    angle = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    curvature = radius * np.sin(angle) / np.sqrt(c - b * b / a)
    slope = radius * np.cos(angle) / np.sqrt(a) + curvature * b / a
    parts = (
        profile.curve.slope + slope,
        profile.curve.curvature + curvature,
        profile.curve.bend + 0 * slope,
    )
    return Curve(*(part.reshape(*part.shape[:-2], -1, 1) for part in parts))
