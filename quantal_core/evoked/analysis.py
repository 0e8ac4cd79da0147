"""Everything that the fluctuations of a train tell, in one result."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from quantal_core import intervals
from quantal_core.checks import as_finite_array, check_count, check_number
from quantal_core.estimate import Caveat, Estimate, Estimates
from quantal_core.evoked import caveats, estimators
from quantal_core.evoked.moments import Moments, check_polarity, measure_moments
from quantal_core.evoked.parabola import Parabola, fit_parabola
from quantal_core.evoked.segments import SUCCESSIVE, Segments
from quantal_core.evoked.stability import relative_change


@dataclass(frozen=True, eq=False)
class TrainAnalysis:
    """Estimates from a train of k responses, in the unit of the amplitudes.

    Attributes:
        mean, variance: Of each response, (k,).
        covariance, correlation: Of each response with the next, (k − 1,).
        n_cov: N from the covariance of the first pair, uncorrected. `n_cov_pairs` has every pair.
        n_var, q_var: N and q* from the parabola through the train.
        q_late: q* from the line through the late responses.
        q_star: Apparent quantal size of each response, q(1 + CV²), (k,).
        q_star_lower, q_star_upper: The same if all, or none, of the covariance is postsynaptic.
        q, quantal_content: Quantal size and number of vesicles, given the minis' CV, (k,).
        q_lower, q_upper: The two bounds on q.
        presynaptic, postsynaptic: Quantal content and size over their first values, (k,).
        n_cum: Vesicles released over the train.
        occupancy: N_cum over the corrected N_cov.
        cumulative: The running sum of the mean amplitudes, (k,).
        pool_size, refill: Intercept and slope of the line through its late part.
        late: The first and last stimulus that count as late, from 1.
        stability: Change of the first response's regression line, as a share of its start.
        parabola: The fit behind `n_var`, to draw it.
    """

    mean: Estimates
    variance: Estimates
    covariance: Estimates
    correlation: Estimates
    n_cov: Estimate
    n_cov_pairs: Estimates
    n_var: Estimate
    q_var: Estimate
    q_late: Estimate
    q_star: Estimates
    q_star_lower: Estimates
    q_star_upper: Estimates
    q: Estimates
    q_lower: Estimates
    q_upper: Estimates
    quantal_content: Estimates
    presynaptic: Estimates
    postsynaptic: Estimates
    n_cum: Estimate
    occupancy: Estimate
    cumulative: Estimates
    pool_size: Estimate
    refill: Estimate
    late: tuple[int, int]
    moments: Moments
    parabola: Parabola
    stability: Estimate = Estimate()
    caveats: tuple[Caveat, ...] = ()


def analyze_trains(
    amplitudes: ArrayLike,
    *,
    cv_q: float = 0.0,
    one_minus_d: ArrayLike = 1.0,
    late: tuple[int, int] | None = None,
    segments: Segments = SUCCESSIVE,
    background_variance: float = 0.0,
) -> TrainAnalysis:
    """Fluctuation analysis of repeated trains (Scheuss & Neher 2001).

    Args:
        amplitudes: Positive responses, (n_trials, n_stimuli), in the order recorded.
        cv_q: CV of the minis, to turn q* into q and count vesicles.
        one_minus_d: Factor by which postsynaptic effects enlarge the covariance, for all pairs or
            for each. It is taken as exact.
        late: First and last stimulus of the steady state, from 1. By default the second half.
        segments: How variances are taken. By default from successive trials, to resist drift.
        background_variance: Variance of the recording noise, to subtract.

    >>> from quantal_core import Synapse, Train, simulate_trains
    >>> amplitudes = simulate_trains(Synapse(n_sites=50), Train(), n_trials=2000, rng=1)
    >>> analyze_trains(amplitudes).n_cov.covers(50)
    True
    """
    values = as_finite_array("amplitudes", amplitudes, axes=("n_trials", "n_stimuli"))
    if len(values) < 3 or not values.size:
        raise ValueError(f"amplitudes must hold 3 or more trials of a response, not {values.shape}")
    check_polarity("amplitudes", values.mean(axis=1))
    check_number("background_variance", background_variance, at_least=0)
    moments = measure_moments(values, segments=segments, background_variance=background_variance)
    result = analyze_moments(moments, cv_q=cv_q, one_minus_d=one_minus_d, late=late)
    result = replace(result, stability=relative_change(values[:, 0]).item())
    return replace(result, caveats=caveats.for_train(result))


def analyze_moments(
    moments: Moments,
    *,
    cv_q: float = 0.0,
    one_minus_d: ArrayLike = 1.0,
    late: tuple[int, int] | None = None,
) -> TrainAnalysis:
    """The same estimators without the caveats. On exact moments they give the theory's values."""
    k = len(moments.mean)
    check_number("cv_q", cv_q, at_least=0)
    factor = as_finite_array("one_minus_d", np.ravel(one_minus_d), axes=("n_pairs",))
    if len(factor) not in {1, k - 1} - {0} or (factor <= 0).any():
        raise ValueError(
            f"one_minus_d must be above 0: one number, or one for each of {k - 1} pairs"
        )
    first, last = late or (k // 2 + 1, k)
    check_count("late[0]", first, at_most=k)
    check_count("late[1]", last, at_least=first, at_most=k)
    steady = slice(first - 1, last)

    parabola = fit_parabola(moments)
    q_star = estimators.q_star(moments, factor)
    lower, upper = estimators.variance_over_mean(moments), estimators.q_star(moments)
    to_q = 1 / (1 + cv_q**2)
    presynaptic, postsynaptic = estimators.depression_factors(moments, factor)
    pool_size, refill = estimators.pool_line(moments, steady)
    return TrainAnalysis(
        mean=moments.means(),
        variance=moments.variances(),
        covariance=moments.covariances(),
        correlation=moments.correlations(),
        n_cov=estimators.first_n_cov(moments).item(),
        n_cov_pairs=estimators.n_cov(moments),
        n_var=intervals.reciprocal(parabola.curvature()).item(),
        q_var=parabola.slope().item(),
        q_late=estimators.late_slope(moments, steady).item(),
        q_star=q_star,
        q_star_lower=lower,
        q_star_upper=upper,
        q=q_star.scaled(to_q),
        q_lower=lower.scaled(to_q),
        q_upper=upper.scaled(to_q),
        quantal_content=estimators.quantal_content(moments, cv_q, factor),
        presynaptic=presynaptic,
        postsynaptic=postsynaptic,
        n_cum=estimators.n_cum(moments, cv_q, factor).item(),
        occupancy=estimators.resting_occupancy(moments, cv_q, factor).item(),
        cumulative=estimators.cumulative_amplitude(moments),
        pool_size=pool_size.item(),
        refill=refill.item(),
        late=(first, last),
        moments=moments,
        parabola=parabola,
    )
