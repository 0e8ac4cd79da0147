"""Means, variances and covariances of responses, with the errors that tie them together.

Every estimator of evoked release is a formula in these moments. Applied to measured moments it
gives an estimate and an interval. Applied to exact ones it shows the bias that no amount of data
removes. Leading axes, if any, run over virtual experiments.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quantal_core import intervals
from quantal_core.arrays import Floats
from quantal_core.estimate import Estimates
from quantal_core.evoked.segments import SUCCESSIVE, Segments
from quantal_core.evoked.simulate import rundown_gain
from quantal_core.evoked.theory import TrainPrediction

_TRIALS_AT_ONCE = 2048
FEWEST_TRIALS = 10
ADVISED_TRIALS = 50  # Lanore & Silver 2016

Values = NDArray[Any]  # real, or complex while derivatives are taken
MomentFormula = Callable[[Values, Values, Values], Values]


@dataclass(frozen=True, eq=False)
class Moments:
    """Moments of k responses.

    Attributes:
        mean, variance: (..., k).
        covariance: Of each response with the next, (..., k − 1).
        errors: Sampling covariance of those 3k − 1 numbers, in that order; zero when exact.
        n_trials: Trials behind each response, (k,); infinite when exact.
        background: Variance of the noise that was subtracted from `variance`, (..., k).
    """

    mean: Floats
    variance: Floats
    covariance: Floats
    errors: Floats
    n_trials: Floats
    background: Floats

    @classmethod
    def exact(cls, mean: Floats, variance: Floats, covariance: Floats | None = None) -> "Moments":
        k = len(mean)
        pairs = np.zeros(k - 1) if covariance is None else covariance
        no_errors = np.zeros((3 * k - 1, 3 * k - 1))
        return cls(mean, variance, pairs, no_errors, np.full(k, math.inf), np.zeros(k))

    @classmethod
    def independent(cls, parts: Sequence["Moments"]) -> "Moments":
        """Side by side, the first responses of separate recordings."""
        k = len(parts)
        errors = np.zeros((*parts[0].mean.shape[:-1], 3 * k - 1, 3 * k - 1))
        for j, part in enumerate(parts):
            here, there = slice(j, 2 * k, k), np.array([0, part.mean.shape[-1]])
            errors[..., here, here] = part.errors[..., there[:, None], there]
        mean, variance, background, n_trials = (
            np.stack([getattr(part, name)[..., 0] for part in parts], axis=-1)
            for name in ("mean", "variance", "background", "n_trials")
        )
        return cls(mean, variance, np.zeros_like(mean[..., 1:]), errors, n_trials, background)

    @classmethod
    def batch(cls, parts: Sequence["Moments"]) -> "Moments":
        """Experiments of one design along a new first axis, to analyse them in one go."""
        mean, variance, covariance, errors, background = (
            np.stack([getattr(part, name) for part in parts])
            for name in ("mean", "variance", "covariance", "errors", "background")
        )
        return cls(mean, variance, covariance, errors, parts[0].n_trials, background)

    @property
    def df(self) -> float:
        """Degrees of freedom of the errors."""
        return float(self.n_trials.min() - 1)

    @property
    def fourth_moment_df(self) -> float:
        """Degrees of freedom of an error that rests on fourth moments alone, which are noisier."""
        return max(self.df / 3, 2)

    @property
    def enough_trials(self) -> bool:
        """Whether the error of a variance can be judged at all."""
        return bool(self.n_trials.min() >= FEWEST_TRIALS)

    @cached_property
    def responds(self) -> NDArray[np.bool_]:
        """Which means stand clear of zero, so that dividing by them makes sense."""
        error = np.sqrt(np.diagonal(self.errors, axis1=-2, axis2=-1)[..., : self.mean.shape[-1]])
        rounding = 1e-9 * self.mean.max(axis=-1, keepdims=True, initial=0)
        return self.mean > np.maximum(2 * error, rounding)

    @cached_property
    def values(self) -> Floats:
        return np.concatenate([self.mean, self.variance, self.covariance], axis=-1)

    def first_pair(self) -> "Moments":
        k = self.mean.shape[-1]
        if k < 2:
            raise ValueError("moments must cover two or more stimuli, not one")
        kept = np.array([0, 1, k, k + 1, 2 * k])
        return Moments(
            self.mean[..., :2],
            self.variance[..., :2],
            self.covariance[..., :1],
            self.errors[..., kept[:, None], kept],
            self.n_trials[:2],
            self.background[..., :2],
        )

    def derive(self, formula: MomentFormula) -> tuple[Floats, Floats]:
        """Values and standard errors of `formula(mean, variance, covariance)`, (..., j)."""
        k = self.mean.shape[-1]
        return intervals.propagate(
            lambda v: formula(v[..., :k], v[..., k : 2 * k], v[..., 2 * k :]),
            self.values,
            self.errors,
        )

    def estimate(self, formula: MomentFormula) -> Estimates:
        """A formula's values, with intervals symmetric about them."""
        return intervals.symmetric(*self.derive(formula), self.df)

    def estimate_positive(self, formula: MomentFormula) -> Estimates:
        """A formula's positive values, with intervals symmetric in the logarithm."""
        return intervals.logarithmic(*self.derive(formula), self.df)

    def means(self) -> Estimates:
        return self.estimate(lambda mean, _, __: mean)

    def variances(self) -> Estimates:
        value, error = self.derive(lambda _, variance, __: variance)
        # A skewed sample that misses its long tail understates its own error. As a floor, take
        # the kurtosis as 2.4 + 1.5·skewness², which is typical of sums of a few quanta.
        spread, k = value + self.background, self.mean.shape[-1]
        third = np.nan_to_num(self.n_trials) * self.errors[..., range(k), range(k, 2 * k)]
        skew_squared = third**2 / np.where(spread > 0, spread, 1) ** 3
        floor = spread * np.sqrt((1.4 + 1.5 * skew_squared) / (self.n_trials - 1))
        total = intervals.logarithmic(spread, np.maximum(error, floor), self.fourth_moment_df)
        low, high = (np.nan_to_num(end) - self.background for end in (total.low, total.high))
        return Estimates(value, low, high)

    def covariances(self) -> Estimates:
        return self.estimate(lambda _, __, covariance: covariance)

    def correlations(self) -> Estimates:
        """Correlation of each response with the next, with intervals made on Fisher's z."""
        z = self.estimate(lambda _, v, c: np.arctanh(correlation(v, c) * (1 - 1e-12)))
        return Estimates(np.tanh(z.value), np.tanh(z.low), np.tanh(z.high))


def correlation(variance: Values, covariance: Values) -> Values:
    """ρ = Cov/√(Varᵢ·Varᵢ₊₁). Scheuss & Neher 2001 print it once without the root."""
    return covariance / np.sqrt(variance[..., :-1] * variance[..., 1:])


def measure_moments(
    amplitudes: Floats, *, segments: Segments = SUCCESSIVE, background_variance: float = 0.0
) -> Moments:
    """Moments of amplitudes (..., n_trials, k), less the variance of the background noise."""
    n_trials, k = amplitudes.shape[-2:]
    mean = amplitudes.mean(axis=-2)
    background = np.full_like(mean, background_variance)
    return Moments(
        mean,
        np.maximum(segments.covariance(amplitudes, amplitudes), 0) - background,
        segments.covariance(amplitudes[..., :-1], amplitudes[..., 1:]),
        _sampling_errors(amplitudes, segments),
        np.full(k, float(n_trials)),
        background,
    )


def expected_moments(
    exact: TrainPrediction,
    *,
    rundown: float = 0.0,
    n_trials: int = 2,
    segments: Segments = SUCCESSIVE,
) -> Moments:
    """What `measure_moments` gives on average. `n_trials` and `segments` matter under rundown."""
    gain = rundown_gain(rundown, n_trials)
    kept = segments.trial_weights(n_trials) @ gain**2
    drift = segments.covariance(gain[:, None], gain[:, None])
    return Moments.exact(
        exact.mean * gain.mean(),
        exact.variance * kept + drift * exact.mean**2,
        exact.covariance * kept + drift * exact.mean[:-1] * exact.mean[1:],
    )


def _sampling_errors(amplitudes: Floats, segments: Segments) -> Floats:
    """Covariance of the moments, from the scatter of each trial's own share in them.

    That holds for the plain estimator whatever the distribution. Segments cost some precision on
    top, which depends on second moments only. A bootstrap would not do: it destroys the order
    of the trials that the segments rely on.
    """
    n_trials, k = amplitudes.shape[-2:]
    deviation, df = amplitudes - amplitudes.mean(axis=-2, keepdims=True), n_trials - 1
    if segments.size is not None and n_trials > 3:  # drift is not noise: segments leave it out
        ramp = np.linspace(-1, 1, n_trials)[:, None]
        deviation, df = deviation - ramp * (ramp.T @ deviation) / (ramp**2).sum(), df - 1
    deviation *= math.sqrt(n_trials / df)

    first = np.concatenate([np.arange(k), np.arange(k - 1)])
    second = np.concatenate([np.arange(k), np.arange(1, k)])
    sigma = deviation.mT @ deviation / n_trials
    errors = np.zeros((*amplitudes.shape[:-2], 3 * k - 1, 3 * k - 1))
    for start in range(0, n_trials, _TRIALS_AT_ONCE):
        part = deviation[..., start : start + _TRIALS_AT_ONCE, :]
        products = part[..., first] * part[..., second] - sigma[..., None, first, second]
        shares = np.concatenate([part, products], axis=-1)
        errors += shares.mT @ shares / (n_trials * df)
    errors[..., :k, :k] *= df / n_trials

    a, b = first[:, None], second[:, None]
    gaussian = sigma[..., a, first] * sigma[..., b, second]
    gaussian += sigma[..., a, second] * sigma[..., b, first]
    # The scatter above stands for 1/n of the Gaussian term; the rest is added exactly.
    errors[..., k:, k:] += gaussian * (segments.relative_error(n_trials) ** 2 / 2 - 1 / n_trials)
    return errors


def check_polarity(name: str, amplitudes: Floats) -> None:
    """Refuse responses that are clearly negative. Noisy failures may fall on either side."""
    if amplitudes.mean() < -4 * amplitudes.std() / math.sqrt(amplitudes.size):
        raise ValueError(
            f"{name} must be positive on average, not {amplitudes.mean():.3g}: "
            "flip the sign of inward currents"
        )


def expected_trend(moments: Moments) -> tuple[Floats, Floats]:
    """Two ends of the regression of the second response on the first, three SDs to each side."""
    if len(moments.mean) < 2 or moments.variance[0] <= 0:
        return np.empty(0), np.empty(0)
    offset = np.array([-3, 3]) * math.sqrt(moments.variance[0])
    slope = moments.covariance[0] / moments.variance[0]
    return moments.mean[0] + offset, moments.mean[1] + slope * offset


def variance_without_drift(exact: TrainPrediction, *, rundown: float, n_trials: int) -> Floats:
    """The trials' own variance, averaged over a recording that runs down: what segments aim at."""
    return exact.variance * (rundown_gain(rundown, n_trials) ** 2).mean()
