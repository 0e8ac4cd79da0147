import math

import numpy as np
import pytest

from quantal_core import Estimate, Estimates, intervals
from quantal_core.waveform import quantal_shape


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (Estimate(403.27, 350.2, 1470.9), "403 (95% interval: 350 to 1,471)"),
        (Estimate(5, 2, math.inf), "5 (95% interval: 2 or more, no upper bound)"),
        (
            Estimate(math.nan, 2, math.inf),
            "not determined (95% interval: 2 or more, no upper bound)",
        ),
        (Estimate(), "not determined"),
    ],
)
def test_estimates_read_as_words(estimate, text):
    assert str(estimate) == text


def test_an_interval_on_the_inverse_that_reaches_zero_is_open():
    inverse = Estimates.of([0.1, 0.1, -0.1, -0.3], [0.05, -0.1, -0.4, -0.4], [0.2, 0.25, 0.2, -0.2])
    n = intervals.reciprocal(inverse)
    np.testing.assert_allclose(n.value, [10, 10, np.nan, np.nan])
    np.testing.assert_allclose(n.low, [5, 4, 5, np.nan])
    np.testing.assert_allclose(n.high, [20, np.inf, np.inf, np.nan])


def test_errors_propagate_through_a_ratio_as_in_the_textbook():
    values, covariance = np.array([6.0, 3.0]), np.array([[0.04, 0.01], [0.01, 0.09]])
    value, error = intervals.propagate(lambda v: v[..., :1] / v[..., 1:], values, covariance)
    assert value == pytest.approx([2])
    assert error == pytest.approx([2 * math.sqrt(0.04 / 36 + 0.09 / 9 - 2 * 0.01 / 18)])


@pytest.mark.parametrize("slow_fraction", [0, 0.2])
def test_a_quantum_peaks_at_one_and_is_zero_before_it_starts(slow_fraction):
    time_ms = np.arange(-1, 5, 1e-4)
    shape = quantal_shape(time_ms, slow_fraction=slow_fraction)
    assert shape.max() == pytest.approx(1, abs=1e-7)
    assert not shape[time_ms < 0].any()
