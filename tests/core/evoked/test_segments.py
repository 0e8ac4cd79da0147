import numpy as np
import pytest

from quantal_core import Synapse, Train, evoked, predict_trains, simulate_trains
from quantal_core.evoked import Segments
from quantal_core.evoked.segments import OVERLAPS


@pytest.mark.parametrize(
    ("size", "expected"),
    [(2, [5.000, 5.754, 5.754]), (4, [6.124, 6.361, 6.411]), (10, [6.708, 6.718, 6.639])],
)
def test_signal_to_noise_from_100_trials(size, expected):
    found = [Segments(size, overlap).signal_to_noise(100) for overlap in OVERLAPS]
    assert found == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("overlap", OVERLAPS)
@pytest.mark.parametrize("size", [2, 5, 23])
def test_segments_agree_with_their_quadratic_form(size, overlap):
    n, step = 23, {"separate": size, "half": size // 2, "full": 1}[overlap]
    starts, form = range(0, n - size + 1, step), np.zeros((n, n))
    for s in starts:
        form[s : s + size, s : s + size] += (np.eye(size) - 1 / size) / (size - 1) / len(starts)
    x, y = np.random.default_rng(1).normal(100, 1, (2, n, 1))
    segments = Segments(size, overlap)
    assert segments.covariance(x, y) == pytest.approx((x.T @ form @ y)[0])
    assert segments.relative_error(n) == pytest.approx(np.sqrt(2 * np.trace(form @ form)))
    assert segments.trial_weights(n) == pytest.approx(np.diag(form))


@pytest.mark.parametrize(("size", "n"), [(2, 100), (4, 100), (10, 60)])
def test_eq_a30_holds_once_its_last_denominator_is_squared(size, n):
    count = 2 * n / size - 1
    overlapping = 1 + 1 / size + (size / 2 - 1) / (size * (size - 1) ** 2)
    leading = (size + 1) / (count * (size - 1)) + 4 * (n / size - 1) / count**2 * overlapping
    exact = Segments(size, "half").relative_error(n) ** 2
    assert leading - (6 * n / size - 5) / count**2 == pytest.approx(exact)
    assert leading - (6 * n / size - 5) / count < 0


def test_the_default_is_half_the_mean_product_of_successive_differences():
    amplitudes = simulate_trains(Synapse(), Train(), 30, rng=1)
    moments, d = evoked.measure_moments(amplitudes), np.diff(amplitudes, axis=0)
    assert moments.variance == pytest.approx((d**2).mean(axis=0) / 2)
    assert moments.covariance == pytest.approx((d[:, :-1] * d[:, 1:]).mean(axis=0) / 2)
    assert Segments().relative_error(30) ** 2 == pytest.approx((3 * 30 - 4) / 29**2)


def test_errors_for_gaussian_data_have_their_closed_form():
    n, sigma = 400, np.array([[4.0, -1.5], [-1.5, 2.0]])
    data = np.random.default_rng(1).multivariate_normal([50, 20], sigma, (1000, n))
    errors = np.diagonal(evoked.measure_moments(data).errors, axis1=1, axis2=2)
    k = (3 * n - 4) / (n - 1) ** 2
    expected = [4 / n, 2 / n, k * 16, k * 4, k * (8 + 1.5**2) / 2]
    # Four standard errors of the average, and the estimate's own bias of the order of 1/n.
    tolerance = 4 * errors.std(axis=0) / np.sqrt(1000) + 4 / n * np.array(expected)
    assert (np.abs(errors.mean(axis=0) - expected) < tolerance).all()


@pytest.mark.parametrize("segments", [Segments(), Segments(6, "half"), Segments(None)])
def test_expected_moments_under_rundown_match_simulation(segments):
    synapse, train = Synapse(200), Train(2)
    rng = np.random.default_rng(1)
    runs = np.array(
        [simulate_trains(synapse, train, 40, rng=rng, rundown=0.5) for _ in range(1000)]
    )
    values = evoked.measure_moments(runs, segments=segments).values
    exact = predict_trains(synapse, train)
    expected = evoked.expected_moments(exact, rundown=0.5, n_trials=40, segments=segments)
    assert (np.abs(values.mean(0) - expected.values) < 4 * values.std(0) / np.sqrt(1000)).all()
    assert (expected.covariance[0] > 0) == (segments.size is None)
