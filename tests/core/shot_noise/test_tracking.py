import numpy as np
import pytest

from quantal_core.shot_noise import (
    CALYX_NOISE,
    Mini,
    TimeCourse,
    deconvolve_release,
    predict_shot_noise,
    simulate_shot_noise,
    track_shot_noise,
)

MINI = Mini()


def at(time_ms, course):
    return course[np.round(time_ms / 0.05).astype(int)]


def test_windows_follow_a_changing_rate_and_amplitude():
    course = TimeCourse("sinusoidal", period_ms=500, desensitization=0.5)
    records = simulate_shot_noise(MINI, 2, 2000, 20, course=course, rng=1)
    truth = predict_shot_noise(MINI, 2, 2000, course=course)
    track = track_shot_noise(records, MINI, window_ms=20)
    lowest = 0.95 - 3 * (0.95 * 0.05 / 100) ** 0.5  # 100 separate windows
    assert track.amplitude.covers(at(track.time_ms, truth.amplitude_course)).mean() > lowest
    assert track.rate_per_ms.covers(at(track.time_ms, truth.rate_course)).mean() > lowest
    assert track.rate_per_ms.covers(2.0).mean() < lowest


def test_mean_subtraction_removes_the_artefact_at_a_burst():
    course = TimeCourse("burst", peak_per_ms=100, spread=0.2)
    records = simulate_shot_noise(MINI, 2, 100, 100, course=course, rng=1)
    released = predict_shot_noise(MINI, 2, 100, course=course).rate_course.sum() * 0.05

    def quanta(subtract_mean):
        track = track_shot_noise(
            records, MINI, window_ms=5, subtract_mean=subtract_mean, known_amplitude=31.1
        )
        return np.trapezoid(track.rate_from_variance_per_ms.value, track.time_ms)

    assert quanta(True) == pytest.approx(released, rel=0.1)
    assert quanta(False) > 1.5 * released


@pytest.mark.parametrize(
    "mini", [MINI, Mini(slow_fraction=0.2), Mini(explicit_channels=True), Mini(rise_ms=2.0)]
)
def test_deconvolution_inverts_a_noiseless_current(mini):
    rate = 6 + np.maximum(np.arange(-4000, 6000), 0) / 1000
    current = np.convolve(rate, 31.1 * 0.05 * mini.waveform(0.05))[4000:10_000]
    time_ms, found = deconvolve_release(current + 100, mini, window_ms=5, residual_pa=100)
    np.testing.assert_allclose(found.value, 6 + (time_ms / 0.05 - 0.5) / 1000, rtol=1e-4)


def test_deconvolution_fails_when_residual_current_is_misjudged():
    records = simulate_shot_noise(MINI, 0.5, 2000, 10, noise=CALYX_NOISE, rng=1)
    residual = predict_shot_noise(MINI, 0.5, 2000, noise=CALYX_NOISE).residual_course
    right = deconvolve_release(records, MINI, residual_pa=residual)[1]
    wrong = deconvolve_release(records, MINI, residual_pa=0.8 * residual)[1]
    assert right.covers(0.5).mean() > 0.95 - 3 * (0.95 * 0.05 / 100) ** 0.5
    assert wrong.value.mean() > 1.5 * 0.5


@pytest.mark.parametrize("function", [track_shot_noise, deconvolve_release])
@pytest.mark.parametrize("window_ms", [0, 500])
def test_window_must_fit_the_record(function, window_ms):
    with pytest.raises(ValueError, match="window_ms"):
        function(np.ones(2000), MINI, window_ms=window_ms)
