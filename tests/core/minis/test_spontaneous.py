"""Calibrated shot-noise analysis, on recordings from a generator that shares no code with it."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.spontaneous import Rig
from quantal_core.minis import analyze_spontaneous
from quantal_core.shot_noise import (
    BandPass,
    Mini,
    Noise,
    analyze_shot_noise,
    quiet_variance,
    simulate_shot_noise,
)

KINETICS = {"rise_ms": 0.4, "decay_ms": 3.0, "bessel_khz": 3.0}


def recorded(seed=1, **settings):
    return Rig(**{"seconds": 10} | settings).record(np.random.default_rng(seed))[0]


def codes(caveats):
    return [caveat.code for caveat in caveats]


def near(estimate, truth):
    """Within three standard errors."""
    return abs(estimate.value - truth) < 0.75 * (estimate.high - estimate.low)


def width(estimate):
    return np.log(estimate.high / estimate.low)


@pytest.fixture(scope="module")
def sparse():
    return recorded(per_s=20)


@pytest.fixture(scope="module")
def dense():
    return recorded(2, per_s=1000)


@pytest.mark.parametrize(
    "rig",
    [
        Rig(20, seconds=10),
        Rig(5, 25, rise_ms=0.8, decay_ms=12, seconds=20),
        Rig(50, lognormal=True, cv=0.7, seconds=10),
        Rig(20, dt_ms=0.2, bessel_khz=2, rise_ms=0.2, decay_ms=2, seconds=10),
    ],
    ids=["usual", "slow", "lognormal", "5-khz"],
)
def test_the_file_alone_gives_amplitude_and_rate(rig):
    rng = np.random.default_rng(1)
    result = analyze_spontaneous(rig.record(rng)[0], rig.dt_ms)
    assert near(result.amplitude, rig.amplitude)
    assert near(result.rate_per_ms, rig.per_s / 1000)
    assert width(result.amplitude) < 0.6
    assert {result.shape_from, result.moments_from, result.background_from} == {"recording"}
    assert result.countable
    silent = replace(rig, per_s=0, seconds=5).record(rng)[0]
    quiet = quiet_variance(silent, rig.dt_ms, band=result.band)
    assert abs(result.cumulants.background_variance.value - quiet.value) < (
        0.02 * result.cumulants.quantal_variance.value + 2 * (quiet.high - quiet.low)
    )


def added_variance(result, dense):
    """What the calibration's error adds to the variance of the amplitude's logarithm."""
    given = {"band": result.band, "background_variance": result.cumulants.background_variance}
    exact = analyze_shot_noise(-dense, result.mini, 0.1, **given).amplitude
    assert exact.value == pytest.approx(result.amplitude.value)
    return (width(result.amplitude) ** 2 - width(exact) ** 2) / (2 * 1.96) ** 2


def test_a_second_recording_calibrates_a_dense_one(dense):
    sparse, shares = recorded(dt_ms=0.05), []
    result = analyze_spontaneous(
        dense, 0.1, calibration=sparse, calibration_dt_ms=0.05, progress=shares.append
    )
    assert near(result.amplitude, 20)
    assert near(result.rate_per_ms, 1)
    assert (result.shape_from, result.countable) == ("calibration", False)
    assert added_variance(result, dense) > 0
    assert shares == sorted(shares)
    assert shares[-1] == 1
    again = analyze_spontaneous(dense, 0.1, calibration=result.calibration, search=False)
    assert (again.amplitude, again.count) == (result.amplitude, None)


def test_the_error_of_measured_moments_is_that_of_the_delta_method(dense):
    """The amplitude goes as ⟨h⟩·⟨h²⟩/⟨h³⟩. 400 draws give its variance to 7%."""
    sizes = np.random.default_rng(1).gamma(6.25, 3.2, 300)
    one, two, three = (sizes**n / np.mean(sizes**n) for n in (1, 2, 3))
    result = analyze_spontaneous(dense, 0.1, amplitudes=sizes, search=False, **KINETICS)
    assert added_variance(result, dense) == pytest.approx(np.var(one + two - three) / 300, rel=0.28)


def test_listed_amplitudes_mend_what_a_gamma_gets_wrong():
    rig = Rig(1000, lognormal=True, cv=0.7, noise_pa=0, seconds=10)
    current, _, sizes = rig.record(np.random.default_rng(1))
    listed = analyze_spontaneous(current, 0.1, amplitudes=sizes, search=False, **KINETICS)
    gamma = analyze_spontaneous(current, 0.1, cv=0.7, search=False, **KINETICS)
    assert near(listed.amplitude, 20)
    assert near(listed.cumulants.rate_from_variance_per_ms, 1)
    expected = np.mean(sizes**3) / np.mean(sizes**2) / sizes.mean() / (1 + 2 * 0.7**2)
    assert gamma.cumulants.amplitude.value / listed.amplitude.value == pytest.approx(expected, 0.01)


def test_what_is_given_is_used_as_given(dense):
    band, quiet, before = BandPass(0.5, 0.7), recorded(3, per_s=0, seconds=2), dense.copy()
    result = analyze_spontaneous(
        dense, 0.1, cv=0.4, band=band, quiet=quiet, holding_pa=-50, channel_pa=1e-3, **KINETICS
    )
    expected = analyze_shot_noise(
        -50 - dense,
        Mini(cv=0.4, between_samples=True, **KINETICS),
        0.1,
        band=band,
        channel_pa=1e-3,
        background_variance=quiet_variance(quiet, 0.1, band=band),
    )
    assert vars(result.amplitude) == pytest.approx(vars(expected.amplitude))
    assert result.cumulants.naive_amplitude.value == pytest.approx(expected.naive_amplitude.value)
    sources = (result.shape_from, result.moments_from, result.background_from)
    assert sources == ("given", "given", "quiet")
    np.testing.assert_array_equal(dense, before)


def test_the_filter_widens_with_the_noise():
    def chosen(noise_pa):
        quiet = recorded(3, per_s=0, noise_pa=noise_pa, seconds=2)
        current = recorded(per_s=500, noise_pa=noise_pa, seconds=4)
        return analyze_spontaneous(current, 0.1, cv=0.4, quiet=quiet, search=False, **KINETICS).band

    assert chosen(1).lowpass_ms < chosen(25).lowpass_ms


def rejected(result):
    assert not result.amplitude.determined
    assert not result.rate_per_ms.determined
    assert result.caveats[: len(result.rejections)] == result.rejections
    return codes(result.rejections)


def test_a_dense_record_without_calibration_is_rejected(dense):
    result = analyze_spontaneous(dense, 0.1, calibration=recorded(per_s=0, seconds=2))
    assert "not-calibrated" in rejected(result)
    assert "calibration-unusable" in codes(result.caveats)
    assert result.cumulants.amplitude.determined


def test_clipping_is_rejected(sparse):
    assert "clipped" in rejected(analyze_spontaneous(np.maximum(sparse, -70), 0.1))


def test_events_of_both_signs_are_rejected(sparse):
    both = sparse - recorded(2, noise_pa=0)
    assert "both-signs" in rejected(analyze_spontaneous(both, 0.1))


def test_a_wrong_spread_is_caught_by_the_count(sparse):
    result = analyze_spontaneous(sparse, 0.1, cv=1.2)
    assert "count-disagrees" in rejected(result)


def test_noise_alone_is_rejected():
    assert "no-skew" in rejected(analyze_spontaneous(recorded(per_s=0), 0.1, **KINETICS))


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"quiet": np.zeros(900), "background_variance": 1.0}, "not both"),
        ({"cv": 0.4, "amplitudes": np.ones(20)}, "not both"),
        ({"amplitudes": -np.ones(20)}, "amplitudes"),
        ({"calibration": np.zeros(10)}, "In the calibration"),
        ({"decay_ms": -1}, "decay_ms"),
    ],
)
def test_bad_arguments_are_named(arguments, named):
    with pytest.raises(ValueError, match=named):
        analyze_spontaneous(np.zeros(1000), 0.1, **arguments)


@pytest.mark.parametrize("seed", range(2, 5))
def test_minis_dense_enough_to_pass_for_noise_are_not_taken_for_the_background(seed):
    """At 20 kHz their pile-ups are told apart so sharply that they seem not to overlap."""
    cell = {"mini": Mini(20, 0.4, 0.5, 4), "noise": Noise(recording_sd_pa=2)}
    sparse = simulate_shot_noise(rate_per_ms=0.015, duration_ms=10_000, rng=1, **cell)
    dense = simulate_shot_noise(rate_per_ms=1.0, duration_ms=2000, n_records=5, rng=seed, **cell)
    result = analyze_spontaneous(dense, calibration=sparse)
    assert (result.countable, result.background_from) == (False, "calibration")
    assert abs(result.rate_per_ms.value - 1) < result.rate_per_ms.high - result.rate_per_ms.low
