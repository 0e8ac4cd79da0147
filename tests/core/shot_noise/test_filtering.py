import numpy as np
import pytest
from scipy import ndimage

from quantal_core.shot_noise import BandPass, Mini, calibrate
from quantal_core.shot_noise.filtering import Calibration

PRINTED_INTEGRALS_MS = np.array([4.3e-2, 1.06e-2, 3.156e-3])
PRINTED_MOMENTS = np.array([31.1, 1182, 5.4e4, 2.91e6])


def test_kernel_does_what_the_papers_three_steps_do():
    def smooth(x, first, second):
        return ndimage.uniform_filter1d(ndimage.uniform_filter1d(x, first), second)

    record = np.random.default_rng(1).normal(size=600)
    y = smooth(record, 7, 5)
    y = y - np.roll(smooth(y, 7, 5), 3)
    y = y - np.roll(smooth(y, 49, 39), -24)
    filtered, first = BandPass().apply(record, 0.05), BandPass().first_sample(0.05)
    np.testing.assert_allclose(filtered, y[first : first + filtered.size], atol=1e-12)


def test_frequency_response_is_the_papers():
    peak, cutoff = BandPass().peak_and_cutoff_hz(0.05)
    assert (round(peak), round(cutoff)) == (1072, 1667)
    assert (peak, cutoff) == pytest.approx((1074, 1670), rel=0.002)
    zero, top, edge = BandPass().response([0, peak, cutoff], 0.05)
    assert (zero, edge / top) == pytest.approx((0, 0.5**0.5), abs=1e-3)


def test_integrals_are_a_little_under_the_printed_ones():
    integrals = calibrate(Mini()).integrals_ms
    np.testing.assert_allclose(integrals, [4.02e-2, 9.82e-3, 2.90e-3], rtol=0.003)
    assert set(np.round(100 * (1 - integrals / PRINTED_INTEGRALS_MS))) <= {6, 7, 8}


def test_printed_integrals_and_moments_give_the_printed_factors():
    weights = PRINTED_INTEGRALS_MS * PRINTED_MOMENTS[1:] / 31.1 ** np.arange(2, 5)
    factors = Calibration(None, None, None, None, np.r_[1, 1, weights]).factors
    assert factors == pytest.approx({"Hs": 2.766, "Zs": 2.49, "H4": 1.941, "Z4": 7.206}, rel=0.003)


def test_default_gamma_is_close_to_the_measured_amplitudes():
    moments = [31.1**n * Mini().relative_moment(n) for n in (1, 2, 3, 4)]
    assert np.round(100 * (1 - moments / PRINTED_MOMENTS)).tolist() == [0, 0, 2, 6]  # % too low


@pytest.mark.parametrize("dt_ms", [0.01, 0.02, 0.1, 0.25, 1.0])
def test_any_sampling_rate_passes_minis_and_blocks_ramps(dt_ms):
    assert calibrate(Mini(), BandPass(), dt_ms).integrals_ms[0] > 0.01
    assert np.abs(BandPass().apply(np.arange(2000.0), dt_ms)).max() < 1e-9
