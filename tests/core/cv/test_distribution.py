import math

import numpy as np
import pytest
from scipy import stats

from quantal_core.cv import Afferent, Pathway, figures, predict_amplitudes, simulate_pathway


def test_quantal_peaks_match_a_direct_convolution_and_scipys_poisson():
    exact = predict_amplitudes(Pathway((Afferent(5, 0.4, 3.0), Afferent(4, 0.6, 3.0, 0.7))))
    second = 0.3 * stats.binom.pmf(range(5), 4, 0.6) + [0.7, 0, 0, 0, 0]
    expected = np.convolve(stats.binom.pmf(range(6), 5, 0.4), second)
    assert exact.edges[:3] == pytest.approx([-1.5, 1.5, 4.5])
    assert exact.chance[:10] == pytest.approx(expected, abs=1e-7)
    assert exact.poisson_chance[:10] == pytest.approx(stats.poisson.pmf(range(10), 2.72), abs=1e-7)
    assert exact.failure_rate == pytest.approx(0.6**5 * (0.7 + 0.3 * 0.4**4))
    assert exact.poisson_failure_rate == pytest.approx(math.exp(-2.72))


@pytest.mark.parametrize(
    ("pathway", "noise_sd"),
    [
        (Pathway((Afferent(5, 0.4, 10.0), Afferent(7, 0.3, 17.0, 0.5)), 0.3, 0.5, 0.3), 2.0),
        (Pathway((Afferent(3, 0.2, 0.5),), cv_q=1.0), 0.0),
        (Pathway((Afferent(500, 0.9, 2.0, 0.5),), cv_q=0.2), 0.0),
        (figures.FIGURE_3[0].pathway, 0.0),
    ],
)
def test_the_distribution_matches_simulation(pathway, noise_sd):
    n_trials = 100_000
    exact = predict_amplitudes(pathway, noise_sd=noise_sd)
    amplitudes = simulate_pathway(pathway, n_trials=n_trials, noise_sd=noise_sd, rng=1)
    counts, _ = np.histogram(amplitudes, exact.edges)
    expected = n_trials * exact.chance
    assert (np.abs(counts - expected) < 4.5 * np.sqrt(expected + 1)).all()
    assert min(exact.chance.sum(), exact.poisson_chance.sum()) > 0.999
    silent = np.mean(simulate_pathway(pathway, n_trials=n_trials, rng=2) == 0)
    assert abs(silent - exact.failure_rate) < 4 * math.sqrt(exact.failure_rate / n_trials)


def test_unreliable_stimulation_imitates_a_poisson():
    unreliable = predict_amplitudes(Pathway((Afferent(2, 0.5, failure=0.5),) * 4))
    reliable = predict_amplitudes(Pathway((Afferent(2, 0.5),) * 2))
    assert unreliable.quantal_content == reliable.quantal_content == 2
    assert (unreliable.variance_ratio, reliable.variance_ratio) == pytest.approx((1, 0.5))
    assert unreliable.failure_rate == pytest.approx(math.exp(-2), abs=0.02)
    assert unreliable.overlap > 0.9 > reliable.overlap
    assert reliable.failure_rate < math.exp(-2) / 2


def test_a_silent_pathway_always_fails():
    exact = predict_amplitudes(Pathway((Afferent(failure=1.0),)))
    assert (exact.failure_rate, exact.chance.max()) == pytest.approx((1, 1))
