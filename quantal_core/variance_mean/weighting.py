"""The moments of each condition, and the three ways to weight them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from quantal_core.arrays import Floats
from quantal_core.evoked.moments import Moments, measure_moments
from quantal_core.evoked.parabola import Parabola, errors_at, fit_parabola, plausible
from quantal_core.evoked.segments import PLAIN

WEIGHTINGS = ("fitted", "published", "none")


def condition_moments(
    conditions: Sequence[Floats], background_variance: ArrayLike = 0.0, spillover: float = 0.0
) -> Moments:
    """Moments of conditions, each (..., n_trials), less background variance and spillover.

    The background, one value or (..., n_conditions), is taken to come from as many trials.
    """
    moments = Moments.independent(
        [measure_moments(values[..., None], segments=PLAIN) for values in conditions]
    )
    k = len(conditions)
    background = np.broadcast_to(background_variance, moments.mean.shape).astype(float)
    scale = np.concatenate([np.full(k, 1 / (1 + spillover)), np.ones(2 * k - 1)])
    errors = moments.errors * scale * scale[:, None]
    variances = np.arange(k, 2 * k)
    errors[..., variances, variances] += 2 * background**2 / (moments.n_trials - 1)
    return replace(
        moments,
        mean=moments.mean / (1 + spillover),
        variance=moments.variance - background,
        errors=errors,
        background=background,
    )


def variance_of_variance(values: Floats) -> Floats:
    """Lanore & Silver's Eq. 16 along the last axis. In a small sample it can be zero or less."""
    if values.shape[-1] < 4:
        return np.zeros(values.shape[:-1])
    return stats.kstatvar(values - values.mean(axis=-1, keepdims=True), 2, axis=-1)


def with_published_errors(moments: Moments, conditions: Sequence[Floats]) -> Moments:
    """Moments whose variances have the errors of Eq. 16, or Gaussian ones where that fails."""
    gaussian = 2 * (moments.variance + moments.background) ** 2 / (moments.n_trials - 1)
    published = np.stack([variance_of_variance(values) for values in conditions], axis=-1)
    errors, variances = moments.errors.copy(), np.arange(len(conditions)) + len(conditions)
    errors[..., variances, variances] = np.where(published > 0, published, gaussian)
    return replace(moments, errors=errors)


def weighted_parabola(moments: Moments, weighting: str) -> Parabola:
    """For "published", `moments` must carry the published errors. Exact ones have no use for it."""
    if weighting == "published" and np.isfinite(moments.df):
        k = moments.mean.shape[-1]
        only_variances = np.diag(np.repeat([0, 1, 0], [k, k, k - 1]))  # the means count as exact
        published = replace(moments, errors=moments.errors * only_variances)
        weights = inverse(residual_variance(published, np.zeros_like(moments.mean)))
        return Parabola(published, weights, moments.df)
    if weighting == "none":
        fit = Parabola(moments, np.ones_like(moments.mean))
        fit = replace(
            fit, moments=errors_at(moments, plausible(moments, fit.variance_at(moments.mean)))
        )
    else:
        fit = fit_parabola(moments)
    return replace(fit, df=moments.fourth_moment_df)


def residual_variance(moments: Moments, steepness: Floats) -> Floats:
    """Variance of each point's distance from a curve with this slope, from both coordinates."""
    k = moments.mean.shape[-1]
    x, y = np.arange(k), np.arange(k, 2 * k)
    errors = moments.errors
    return errors[..., y, y] - 2 * steepness * errors[..., x, y] + steepness**2 * errors[..., x, x]


def inverse(variance: Floats) -> Floats:
    """Weights from variances. A point that seems exact gets a large weight, not an infinite one."""
    floored = np.fmax(variance, 1e-6 * np.nan_to_num(variance).max(axis=-1, keepdims=True))
    return 1 / np.where(floored > 0, floored, 1)
