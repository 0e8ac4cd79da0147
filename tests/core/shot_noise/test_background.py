import neo
import numpy as np
import pytest

from quantal_core.shot_noise import (
    BandPass,
    Mini,
    Noise,
    analyze_shot_noise,
    event_free_variance,
    quiet_variance,
    simulate_shot_noise,
)

MINI, NOISE = Mini(), Noise(recording_sd_pa=4.0)
BACKGROUND = 16 * BandPass().noise_gain(0.05)


def test_error_of_a_short_quiet_stretch_is_carried_into_the_amplitude():
    noise, rng = Noise(recording_sd_pa=50.0), np.random.default_rng(1)
    carried, ignored = [], []
    for record in simulate_shot_noise(MINI, 1.0, 1000, 150, noise=noise, rng=rng):
        background = quiet_variance(rng.normal(0, 50, 2000))
        for hits, given in ((carried, background), (ignored, background.value)):
            result = analyze_shot_noise(record, MINI, background_variance=given)
            if result.amplitude.determined:
                hits.append(result.amplitude.covers(31.1))
    assert np.mean(ignored) < 0.95 - 3 * (0.95 * 0.05 / 150) ** 0.5 < np.mean(carried)


@pytest.mark.parametrize("rate", [0.005, 0.02, 0.08])
def test_background_is_measured_between_sparse_minis(rate):
    records = simulate_shot_noise(MINI, rate, 5000, 2, noise=NOISE, rng=1)
    background = event_free_variance(records, MINI)
    assert abs(background.value - BACKGROUND) < background.high - background.low < 0.1 * BACKGROUND


@pytest.mark.parametrize("rate", [0.5, 2, 24])
def test_overlapping_minis_are_not_taken_for_background(rate):
    records = simulate_shot_noise(MINI, rate, 500, 5, noise=NOISE, rng=1)
    result = analyze_shot_noise(records, MINI, background_variance="auto")
    assert result.background_variance.value == 0
    assert result.caveats[0].code == "background-not-measured"


def test_real_spontaneous_currents_match_the_counted_ones(recordings):
    block = neo.io.AxonIO(recordings / "pyabf_traces" / "17o05026_vc_stim.abf").read_block()
    records = [-sweep.analogsignals[0].magnitude[40_000:, 0] for sweep in block.segments]
    mini = Mini(cv=0.45, rise_ms=0.4, decay_ms=2.5)
    result = analyze_shot_noise(records, mini, background_variance="auto")
    assert result.amplitude.value == pytest.approx(18, rel=0.25)
    assert result.rate_per_ms.value == pytest.approx(0.0116, rel=0.4)
    assert analyze_shot_noise(records, mini).amplitude.value < 9
