import numpy as np
import pytest

from quantal_core.measure import Stimuli, Windows, find_stimuli, measure_evoked
from quantal_core.reading import Traces, read_traces
from quantal_core.waveform import quantal_shape

STIMULI = Stimuli(20.0, 10.0, 3)
SIZES = np.array([[200.0, 90, 40], [150, 120, 0], [260, 60, 55], [180, 100, 30]])


def traces(sizes=SIZES, *, sign=-1, decay_ms=1.2, noise=0.0, artefact=0.0, latency_ms=1.5):
    since = np.arange(1400) * 0.05 - STIMULI.times_ms[:, None]
    values = sign * sizes @ quantal_shape(since - latency_ms, 0.5, decay_ms) - 40
    values += artefact * np.where(since > -0.01, np.exp(-np.abs(since) / 0.15), 0).sum(axis=0)
    return Traces(values + np.random.default_rng(1).normal(0, noise, values.shape), 0.05)


def codes(measurement):
    return {caveat.code for caveat in measurement.caveats}


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("artefact", [0, 5000, -5000])
def test_amplitudes_are_found_past_an_artefact_of_either_sign(sign, artefact):
    result = measure_evoked(traces(sign=sign, artefact=artefact), STIMULI, Windows(peak_ms=0.1))
    assert result.sign == sign
    np.testing.assert_allclose(result.amplitudes, SIZES, rtol=0.01, atol=2)
    assert not result.caveats


def test_failures_fall_on_both_sides_of_zero_with_the_variance_of_the_mirror_window():
    sizes = np.tile([[0.0, 0, 0], [100, 80, 60]], (400, 1))
    result = measure_evoked(traces(sizes, noise=10), STIMULI)
    expected = 100 * (1 / 10 + 1 / 40)  # white noise averaged over the two windows
    assert abs(result.amplitudes[::2, 0].mean()) < 4 * np.sqrt(expected / 400)
    assert result.noise_variance == pytest.approx(expected, rel=4 * np.sqrt(2 / 800))


def test_summating_responses_need_the_extrapolated_baseline():
    slow = traces(decay_ms=12)
    flat = measure_evoked(slow, STIMULI, Windows(peak_ms=0.1))
    decay = measure_evoked(slow, STIMULI, Windows(peak_ms=0.1, baseline="decay"))
    assert "summation" in codes(flat)
    assert (flat.amplitudes[:, 1] < SIZES[:, 1] - 20).all()
    np.testing.assert_allclose(decay.amplitudes, SIZES, rtol=0.005, atol=0.1)


def test_noise_alone_is_flagged():
    assert "no_clear_response" in codes(measure_evoked(traces(np.zeros((50, 3)), noise=5), STIMULI))


def test_a_peak_hidden_by_the_artefact_window_is_flagged():
    result = measure_evoked(traces(latency_ms=0.1), STIMULI, sign="negative")
    assert "peak_at_edge" in codes(result)


@pytest.mark.parametrize(
    ("stimuli", "cause"),
    [(Stimuli(1), "within"), (Stimuli(20, 10, 6), "within"), (Stimuli(20, 1, 2), "No room")],
)
def test_stimuli_that_do_not_fit_are_refused(stimuli, cause):
    with pytest.raises(ValueError, match=cause):
        measure_evoked(traces(), stimuli)


def test_stimuli_are_found_from_their_artefacts():
    assert find_stimuli(traces(artefact=900, noise=3)) == STIMULI
    assert find_stimuli(traces(np.zeros((4, 3)), noise=3)) is None


@pytest.mark.parametrize("baseline", ["flat", "decay"])
def test_a_real_train_matches_an_independent_measurement(recordings, baseline):
    real = read_traces((recordings / "pyabf_traces" / "f1.abf").read_bytes()).select()
    assert find_stimuli(real) == Stimuli(164.15, 20, 5)
    result = measure_evoked(real, Stimuli(164.15, 20, 5), Windows(baseline=baseline))
    assert result.amplitudes.mean(axis=0) == pytest.approx([223, 124, 68, 34, 55], rel=0.08, abs=5)
