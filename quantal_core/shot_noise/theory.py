"""Campbell's theorem: the cumulants that a model has, and what the estimators make of them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from quantal_core.arrays import Floats
from quantal_core.shot_noise import channels
from quantal_core.shot_noise.filtering import DEFAULT_BAND, BandPass, calibrate
from quantal_core.shot_noise.model import (
    NO_NOISE,
    RESIDUAL_POWER,
    STEADY,
    Mini,
    Noise,
    TimeCourse,
    convolve_from_steady_state,
)
from quantal_core.shot_noise.readout import Estimator, Readout


@dataclass(frozen=True, eq=False)
class ShotNoisePrediction:
    """The truth about a model, in pA and ms. Courses have one value for each sample of a record."""

    rate_per_ms: float  # averaged over the record
    amplitude: float  # averaged over the minis
    channel_pa: float  # i′ for this filter
    background_variance: float  # after this filter
    rate_course: Floats
    amplitude_course: Floats
    current_course: Floats  # the mean current, residual current included
    residual_course: Floats
    quantal_cumulants: Floats  # λ₂, λ₃, λ₄ of the minis alone, by Campbell's theorem
    statistics: Floats  # mean current, raw variance, λ₂, λ₃, λ₄
    estimator: Estimator  # one that is told the true i′, background and resting amplitude

    def limit(
        self, *, channel_pa: float | None = None, background_variance: float | None = None
    ) -> Readout[float]:
        """What endless data would give: the estimators applied to the exact cumulants.

        They subtract the true channel and background variance unless told other values.
        """
        given = {"channel_pa": channel_pa, "background_variance": background_variance}
        changes: dict = {name: value for name, value in given.items() if value is not None}
        estimates = replace(self.estimator, **changes).estimate(self.statistics, np.zeros((5, 5)))
        return estimates.map(lambda each: each.value.item())

    def time_resolution_ms(self) -> Readout[float]:
        """The recording time at which each estimate's SD equals its mean: T·CV² (Eq. 24).

        It holds for steady release, and to first order in the errors.
        """
        covariance = self.estimator.expected_covariance(self.statistics, total_ms=1.0)
        values, errors = self.estimator.evaluate(self.statistics, covariance)
        with np.errstate(all="ignore"):
            return Readout(*((errors / values) ** 2).tolist())

    def relative_error(self, total_ms: float) -> Readout[float]:
        """Each estimate's CV over experiments that record for `total_ms` in all."""
        return self.time_resolution_ms().map(lambda resolution: (resolution / total_ms) ** 0.5)


def predict_shot_noise(
    mini: Mini,
    rate_per_ms: float = 2.0,
    duration_ms: float = 500.0,
    dt_ms: float = 0.05,
    *,
    course: TimeCourse = STEADY,
    noise: Noise = NO_NOISE,
    band: BandPass = DEFAULT_BAND,
    subtract_mean: bool = False,
) -> ShotNoisePrediction:
    """λₙ = ξ·⟨hⁿ⟩·Iₙ, with Gaussian noise added to λ₂ (Neher & Sakaba 2001, Eqs. 1 to 3 and 6).

    A changing rate is averaged over the record. Two things are left out, as in the paper, so that a
    simulation shows their size: the filter's response to sudden changes in the mean current, and
    what the gating of explicit channels adds to λ₃ and λ₄.
    """
    rate, size = course.sample(rate_per_ms, duration_ms, dt_ms)
    amplitude = mini.amplitude * size
    _, w_raw, w2, w3, w4 = calibrate(mini, band, dt_ms).weights
    quantal = convolve_from_steady_state(rate * amplitude * dt_ms, mini.waveform(dt_ms))
    residual = noise.residual_current(rate, dt_ms)
    gain, white = band.noise_gain(dt_ms), noise.channel_pa / DEFAULT_BAND.noise_gain(dt_ms)
    background = gain * noise.recording_sd_pa**2

    nodes, weights = np.polynomial.legendre.leggauss(3 if course.spread else 1)
    scale = 1 + course.spread * nodes[:, None]  # of each record's rate

    def average(values: Floats) -> float:
        return float(weights @ values.mean(axis=1) / 2)

    def variance(values: Floats) -> float:
        return average((values - average(values)) ** 2)

    current = scale * quantal + scale**RESIDUAL_POWER * residual
    power = scale * rate * amplitude**2
    channel = gain * white * current
    raw = average(w_raw * power + white * current) + noise.recording_sd_pa**2
    if mini.explicit_channels:
        channel += gating_variance(band, dt_ms) * scale * quantal
        raw += channels.OPEN_CURRENT_PA * quantal.mean()
    k2 = w2 * power + channel + background
    campbell = np.array([w * average(power * amplitude**n) for n, w in enumerate((w2, w3, w4))])
    # Pooling stretches of unequal variance gives heavy tails, which count towards λ₄.
    k4 = campbell[2] + 3 * variance(k2)
    raw += 0 if subtract_mean else variance(current)
    mean = average(current)
    channel_pa = average(channel) / mean if mean else 0.0
    return ShotNoisePrediction(
        rate_per_ms=float(rate.mean()),
        amplitude=float(np.average(amplitude, weights=rate if rate.any() else None)),
        channel_pa=channel_pa,
        background_variance=background,
        rate_course=rate,
        amplitude_course=amplitude,
        current_course=weights @ current / 2,
        residual_course=residual,
        quantal_cumulants=campbell,
        statistics=np.array([mean, raw, average(k2), campbell[1], k4]),
        estimator=Estimator(mini, band, dt_ms, channel_pa, background, 0.0, mini.amplitude),
    )


def gating_variance(band: BandPass, dt_ms: float) -> float:
    """i′ of explicit channels, whose autocovariance is i·I·P(open at τ | open at 0)."""
    kernel = band.kernel(dt_ms)
    lags_ms = np.abs(signal.correlation_lags(kernel.size, kernel.size)) * dt_ms
    passed = signal.correlate(kernel, kernel) @ channels.still_open(lags_ms)
    return float(channels.OPEN_CURRENT_PA * passed)
