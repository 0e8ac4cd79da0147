import math

import numpy as np
import pytest
from scipy import stats

from quantal_core import variance_mean as vm
from quantal_core.variance_mean import theory
from quantal_core.variance_mean.batch import fit_moments
from quantal_core.variance_mean.timing import timing

P = [0.1, 0.5, 0.9]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [180, 500, 180]),
        ({"cv_qi": 0.3, "cv_qii": 0.3}, [214.2, 635.0, 358.2]),
        ({"cv_qi": 0.3, "cv_qii": 0.3, "alpha": 1}, [196.4, 453.3, 265.3]),
    ],
)
def test_variances_of_the_papers_figures(options, expected):
    assert vm.multinomial_variance(P, 5, 20, **options).variance == pytest.approx(
        expected, abs=0.05
    )


def test_the_two_papers_agree_once_cv_qi_is_converted():
    connection = vm.Connection(5, 20, cv_intra=0.3 / math.sqrt(1.09), cv_inter=0.3)
    assert vm.predict_conditions(connection, P).variance == pytest.approx(
        [214.2, 635, 358.2], abs=0.05
    )


def test_the_closed_form_holds_for_many_uneven_sites():
    connection = vm.Connection(500, cv_intra=0.3, cv_inter=0.3, alpha=1, jitter_ms=0.3)
    exact = vm.predict_conditions(connection, P)
    assert theory.connection_shares(connection, P).variance == pytest.approx(
        exact.variance, rel=2e-3
    )


def test_saturation_matches_a_sum_over_the_binomial():
    connection = vm.Connection(8, 20, sites_per_contact=4, receptor_occupancy=0.6)
    chance, response = stats.binom.pmf(range(5), 4, 0.5), 20 * (1 - 0.4 ** np.arange(5)) / 0.6
    exact, mean = vm.predict_conditions(connection, [0.5]), chance @ response
    assert exact.mean == pytest.approx([2 * mean])
    assert exact.variance == pytest.approx([2 * (chance @ response**2 - mean**2)])


@pytest.mark.parametrize(("occupancy", "counted"), [(0, 12), (1, 3)])
def test_n_counts_contacts_when_one_vesicle_saturates(occupancy, counted):
    connection = vm.Connection(12, sites_per_contact=4, receptor_occupancy=occupancy)
    assert fit_moments(vm.predict_conditions(connection, P)).n_sites.value == pytest.approx(counted)


def test_spillover_raises_n_and_lowers_q():
    fits = fit_moments(vm.predict_conditions(vm.Connection(10, 20, spillover=0.25), P))
    assert (fits.n_sites.value, fits.q.value) == pytest.approx((10 * 1.25**2, 20 / 1.25))


def test_simulated_traces_have_the_exact_moments_with_everything_on():
    connection = vm.Connection(7, 20, 0.3, 0.3, 2.0, 0.4, 3, 0.5, spillover=0.2, noise_pa=6)
    exact = vm.predict_conditions(connection, P)
    for i, condition in enumerate(vm.simulate_conditions(connection, P, 10_000, rng=1)):
        off = condition.amplitudes - exact.mean[i]
        for terms in (off, off**2 - condition.noise**2 - exact.variance[i]):
            assert abs(terms.mean()) < 4 * stats.sem(terms)


@pytest.mark.parametrize("jitter_ms", [0, 0.5])
def test_the_noise_window_mirrors_the_peak_window(jitter_ms):
    times = timing(jitter_ms)
    noise, baseline, peak = (
        times.time_ms[w].mean() for w in (times.noise, times.baseline, times.peak)
    )
    assert baseline - noise == pytest.approx(peak - baseline)
    assert times.time_ms[times.baseline].max() < 0


def test_jitter_lowers_the_quantum_at_the_peak_and_scatters_it():
    none, some, more = map(timing, (0.0, 0.2, 0.6))
    assert (none.peak_factor, none.cv_latency) == pytest.approx((1, 0))
    assert 1 > some.peak_factor > more.peak_factor
    assert 0 < some.cv_latency < more.cv_latency
    latency = 0.05 * np.arange(len(more.chance))
    spread = math.sqrt(more.chance @ (latency - more.chance @ latency) ** 2)
    assert spread == pytest.approx(0.6, rel=0.01)
