import numpy as np
import pytest
from scipy import stats

from quantal_core.shot_noise import (
    CALYX_NOISE,
    BandPass,
    Mini,
    Noise,
    TimeCourse,
    channels,
    predict_shot_noise,
    simulate_shot_noise,
)


def z_scores(records, prediction):
    """Mean, λ₂, λ₃ and λ₄ by SciPy's k-statistics in 40 groups of records, against the theory."""
    groups = BandPass().apply(records, 0.05).reshape(40, -1)
    cumulants = [stats.kstat(groups, n, axis=1) for n in (2, 3, 4)]
    measured = np.array([records.reshape(40, -1).mean(axis=1), *cumulants])
    return (measured.mean(axis=1) - prediction.statistics[[0, 2, 3, 4]]) / stats.sem(measured, 1)


@pytest.mark.parametrize(
    ("mini", "model"),
    [
        (Mini(), {}),
        (Mini(cv=0), {"noise": Noise(recording_sd_pa=20)}),
        (Mini(32.5, 20 / 32.5, distribution="two-valued"), {}),
        (Mini(slow_fraction=0.2), {"noise": CALYX_NOISE}),
        (Mini(), {"course": TimeCourse("sinusoidal", depth=1.0)}),
        (Mini(), {"course": TimeCourse(desensitization=0.5)}),
    ],
)
def test_cumulants_follow_campbells_theorem(mini, model):
    records = simulate_shot_noise(mini, 2.0, 1000, 40, **model, rng=1)
    assert np.abs(z_scores(records, predict_shot_noise(mini, 2.0, 1000, **model))).max() < 4


def test_campbell_check_fails_without_the_spread_of_amplitudes():
    records = simulate_shot_noise(Mini(), 2.0, 1000, 40, rng=1)
    assert z_scores(records, predict_shot_noise(Mini(cv=0)))[1:].min() > 4


def test_first_sample_is_as_typical_as_the_last():
    mini = Mini(slow_fraction=0.2)
    records = simulate_shot_noise(mini, 2.0, 20, 1000, 0.2, noise=CALYX_NOISE, rng=1)
    mean, variance = predict_shot_noise(mini, 2.0, 20, 0.2, noise=CALYX_NOISE).statistics[:2]
    for sample in (records[:, 0], records[:, -1]):
        assert abs(sample.mean() - mean) < 4 * stats.sem(sample)
        assert abs(sample.var(ddof=1) - variance) < 4 * stats.kstatvar(sample, 2) ** 0.5


def test_a_seed_keeps_its_minis_when_noise_is_added():
    clean = simulate_shot_noise(Mini(), 2.0, 100, 3, rng=5)
    noisy = simulate_shot_noise(Mini(), 2.0, 100, 3, noise=Noise(recording_sd_pa=1), rng=5)
    assert np.std(noisy - clean) == pytest.approx(1, abs=4 / (2 * clean.size) ** 0.5)


def test_residual_current_is_the_diffusion_integral():
    rate = np.r_[np.zeros(100), np.full(1900, 3.0)]
    time_s = np.arange(1, 10_002) * 1e-4
    kernel = time_s**-0.9 * np.exp(-(0.76**2) / (4 * 30 * time_s))
    expected = 250 * (3 * kernel[:1900].sum() / kernel.sum()) ** 1.2
    assert CALYX_NOISE.residual_current(rate, 0.1)[-1] == pytest.approx(expected, rel=1e-4)


def test_slow_decay_doubles_the_mean_and_residual_current_about_quintuples_it():
    plain = predict_shot_noise(Mini()).statistics[0]
    assert round(predict_shot_noise(Mini(slow_fraction=0.2)).statistics[0] / plain) == 2
    assert round(predict_shot_noise(Mini(), noise=CALYX_NOISE).statistics[0] / plain) == 5


def test_time_courses():
    def rate(pattern):
        return TimeCourse(pattern).sample(2.0, 9000, 0.1)[0]

    assert (rate("sinusoidal").min(), rate("sinusoidal").max()) == pytest.approx((1, 3))
    assert rate("steps")[5000::10_000].tolist() == [2, 5, 2, 10, 2, 15, 2, 20, 2]
    assert np.count_nonzero(rate("burst") == 20) == 50
    # In the steady state, release equals refill of the emptied part of the pool.
    first, last = rate("depletion").max() - 2, rate("depletion")[-1] - 2
    assert (first, last) == pytest.approx((20, 1000 * (1 - last / 20) / 350))
    assert TimeCourse(desensitization=0.6).sample(2.0, 100, 0.1)[1][-1] == pytest.approx(0.4)


def test_bursts_last_two_ms_and_carry_one_and_a_half_pa():
    assert pytest.approx(2.0, abs=0.005) == channels.BURST_MS
    rng = np.random.default_rng(1)
    charges = [channels.gate(np.zeros(500), 0.2, 1000, 0.05, rng).sum() * 1e-4 for _ in range(40)]
    assert abs(np.mean(charges) - 1.5 * 2.0) < 4 * stats.sem(charges)


def test_explicit_channels_add_the_predicted_variance_and_some_skew():
    mini = Mini(32, cv=0, explicit_channels=True)
    prediction = predict_shot_noise(mini)
    mean, variance, skew, _ = z_scores(simulate_shot_noise(mini, 2, 500, 40, rng=1), prediction)
    assert max(abs(mean), abs(variance)) < 4 < skew
    limit = prediction.limit()
    assert 1 - limit.quantal_variance / limit.variance == pytest.approx(0.2, abs=0.03)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("amplitude", lambda: Mini(amplitude=-1)),
        ("cv", lambda: Mini(cv=1.5, distribution="two-valued")),
        ("pattern", lambda: TimeCourse("ramp")),
        ("channel_pa", lambda: Noise(channel_pa=np.nan)),
        ("highpass_ms", lambda: BandPass(0.3, 0)),
        ("rate_per_ms", lambda: simulate_shot_noise(Mini(), -1)),
        ("duration_ms", lambda: simulate_shot_noise(Mini(), 2, 0)),
        ("n_records", lambda: simulate_shot_noise(Mini(), 2, 500, 1.5)),
        ("dt_ms", lambda: simulate_shot_noise(Mini(), 2, 500, 1, 50)),
    ],
)
def test_bad_arguments_are_named(name, call):
    with pytest.raises(ValueError, match=name):
        call()


def test_a_long_record_has_no_seams_between_its_chunks(monkeypatch):
    def record():
        return simulate_shot_noise(Mini(), 2.0, 200, noise=CALYX_NOISE, rng=1)

    whole = record()
    monkeypatch.setattr("quantal_core.shot_noise.simulation._CHUNK", 100)
    np.testing.assert_allclose(record(), whole)
