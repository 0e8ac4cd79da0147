"""Fits to moments, measured or exact, for one experiment or a batch of virtual ones."""

import numpy as np

from quantal_core import intervals
from quantal_core.estimate import Estimates
from quantal_core.evoked.moments import Moments
from quantal_core.evoked.parabola import Parabola
from quantal_core.variance_mean.curves import Curve, Fits, as_probability, with_error_of_means
from quantal_core.variance_mean.uneven import fit_uneven
from quantal_core.variance_mean.weighting import inverse, residual_variance, weighted_parabola


def fit_moments(
    moments: Moments,
    *,
    cv_intra: float = 0.0,
    cv_inter: float = 0.0,
    model: str = "multinomial",
    weighting: str = "fitted",
) -> Fits:
    """Fit one model. The binomial one takes no notice of the CVs."""
    within, between = (1.0, 1.0) if model == "binomial" else (1 + cv_intra**2, 1 + cv_inter**2)
    parabola = weighted_parabola(moments, weighting)
    if model == "uneven-p":
        return fit_uneven(moments, parabola, weighting, within, between)

    slope, curvature = parabola.coefficients()
    curve = Curve(slope, curvature, np.zeros_like(slope))
    weights = inverse(residual_variance(parabola.moments, curve.steepness(moments.mean)))
    # χ² follows its distribution only at its own minimum, whatever weights gave the estimates.
    best = Parabola(moments, weights).variance_at(moments.mean)
    n_sites = intervals.reciprocal(parabola.curvature()).scaled(between)
    release = _release_probability(parabola, within)
    if weighting == "published":
        release = with_error_of_means(release, moments)
    return Fits(
        q=parabola.slope().scaled(1 / (within * between)),
        n_sites=n_sites,
        alpha=n_sites.where(False),
        release_probability=release,
        curve=curve,
        weights=parabola.weights,
        residuals=(moments.variance - curve(moments.mean)) * np.sqrt(weights),
        chi_square=np.where(
            parabola.usable, ((moments.variance - best) ** 2 * weights).sum(-1), np.nan
        ),
        df=moments.mean.shape[-1] - 2,
    )


def _release_probability(parabola: Parabola, within: float) -> Estimates:
    """P = I/(N·q). Near 1 its error shrinks with the variance left, so take that in logs."""
    left, error = parabola.derive(lambda slope, curvature, mean: 1 - curvature * mean / slope)
    df = parabola.df
    logs, plain = intervals.logarithmic(left, error, df), intervals.symmetric(left, error, df)
    low, high = (
        np.where(left > error, a, b) for a, b in ((logs.low, plain.low), (logs.high, plain.high))
    )
    estimates = as_probability(*(within * (1 - end) for end in (left, high, low)))
    return estimates.where(parabola.usable[..., None])
