import math

import numpy as np
import pytest
from scipy import stats

from benchmarks.evoked_coverage import TRAINS, train_study
from quantal_core import (
    Estimate,
    Estimates,
    Synapse,
    Train,
    analyze_trains,
    evoked,
    predict_trains,
    simulate_trains,
)
from quantal_core.evoked import estimators
from quantal_core.evoked.assumptions import broken_assumptions

SCHEUSS_NEHER = Synapse(500, 0.5, cv_intra=0.5, occupancy=0.8, refill_tau_ms=4000)


def ideal(synapse, n_stimuli=5, **options):
    exact = predict_trains(synapse, Train(n_stimuli))
    return exact, evoked.analyze_moments(evoked.expected_moments(exact), **options)


def codes(result):
    return {caveat.code for caveat in result.caveats}


def test_exact_moments_give_back_the_synapse():
    synapse = Synapse(200, 0.6, 20, cv_intra=0.3, cv_inter=0.4, occupancy=0.8)
    exact, found = ideal(synapse, cv_q=evoked.mini_cv(synapse))
    q_star = 20 * 1.09 * 1.16
    assert found.n_cov.value == pytest.approx(200 / 1.16, rel=1e-3)
    assert found.n_var.value == pytest.approx(200 / 1.16, rel=1e-3)
    assert found.q_var.value == pytest.approx(q_star, rel=1e-3)
    assert found.q_star.value == pytest.approx(q_star, rel=1e-3)
    assert found.q.value == pytest.approx(20)
    assert found.quantal_content.value == pytest.approx(exact.quantal_content)
    assert found.postsynaptic.value == pytest.approx(1)
    low, high = evoked.bounds_from_mini_cv(found.n_cov_pairs, evoked.mini_cv(synapse))
    assert low[0].value < 200 < high[0].value


def test_a_long_train_gives_the_pool_and_the_occupancy():
    _, found = ideal(Synapse(200, 0.6, 20, occupancy=0.8), n_stimuli=20)
    assert found.pool_size.value == pytest.approx(200 * 0.8 * 20, rel=1e-3)
    assert found.n_cum.value == pytest.approx(160, rel=1e-3)
    assert found.occupancy.value == pytest.approx(0.8, rel=1e-3)


def test_the_bounds_enclose_a_desensitized_quantum_and_the_exact_factor_finds_it():
    synapse = Synapse(desensitization=0.2, group_size=4)
    exact, found = ideal(synapse, one_minus_d=evoked.exact_one_minus_d(synapse, Train()))
    assert found.q_lower[0].value < 1 < found.q_upper[0].value
    assert found.q[0].value == pytest.approx(1)
    product = found.presynaptic.value * found.postsynaptic.value
    assert product == pytest.approx(exact.mean / exact.mean[0])


def test_p_and_q_from_the_cv_follow_a_facilitating_train():
    synapse = Synapse(
        10, 0.2, 20, cv_intra=0.3, cv_inter=0.3, refill_tau_ms=30, facilitation_tau_ms=50
    )
    exact, found = ideal(synapse)
    p, q = evoked.release_from_cv(
        found.moments, 10, cv_intra=0.3, cv_inter=synapse.reached_cv_inter
    )
    assert p.value == pytest.approx(exact.quantal_content / 10)
    assert q.value == pytest.approx(20)


def test_pool_size_and_stability_agree_with_scipy():
    amplitudes = simulate_trains(Synapse(refill_tau_ms=200), Train(20), 60, rng=1, rundown=0.3)
    result = analyze_trains(amplitudes, late=(11, 20))
    pools = [stats.linregress(range(10, 20), np.cumsum(row)[10:]).intercept for row in amplitudes]
    assert result.pool_size.value == pytest.approx(np.mean(pools))
    line = stats.linregress(np.linspace(0, 1, 60), amplitudes[:, 0])
    assert result.stability.value == pytest.approx(line.slope / line.intercept)
    assert "unstable" in codes(result)


def test_results_do_not_depend_on_the_unit():
    amplitudes = simulate_trains(SCHEUSS_NEHER, Train(), 500, rng=1)
    in_pa, in_amperes = analyze_trains(amplitudes), analyze_trains(amplitudes * 1e-12)
    for name in ("n_cov", "n_var", "n_cum"):
        assert vars(getattr(in_amperes, name)) == pytest.approx(vars(getattr(in_pa, name)))


def test_background_variance_is_subtracted():
    amplitudes = simulate_trains(Synapse(20), Train(3), 20_000, rng=1)
    noisy = amplitudes + np.random.default_rng(2).normal(0, 2, amplitudes.shape)
    q_star = analyze_trains(noisy, background_variance=4).q_star[0]
    assert abs(q_star.value - 1) < q_star.high - q_star.low
    assert analyze_trains(noisy).q_star[0].low > 1.2


@pytest.mark.parametrize(("n_trials", "unbounded"), [(70, (0.4, 0.6)), (200, (0.03, 0.09))])
def test_how_often_n_cov_has_no_upper_bound(n_trials, unbounded):
    amplitudes = simulate_trains(SCHEUSS_NEHER, Train(2), 2000 * n_trials, rng=1)
    found = estimators.first_n_cov(evoked.measure_moments(amplitudes.reshape(2000, n_trials, 2)))
    assert unbounded[0] < np.isinf(found.high).mean() < unbounded[1]
    assert found.covers(500).mean() == pytest.approx(0.95, abs=3 * math.sqrt(0.95 * 0.05 / 2000))


@pytest.mark.parametrize("regime", ["N = 20, p = 0.3", "N = 500, p = 0.5"])
def test_every_interval_covers_the_truth_from_50_trials(regime):
    for name, coverage in train_study(TRAINS[regime], (3000, 50), seed=1).items():
        assert 0.92 <= coverage.min() <= coverage.max() <= 0.98, name


def positive_covariance():
    gain = np.random.default_rng(1).normal(1, 0.2, (100, 1))
    return simulate_trains(Synapse(), Train(), 100, rng=1) * gain


@pytest.mark.parametrize(
    ("amplitudes", "expected"),
    [
        (positive_covariance(), {"positive_covariance", "no_curvature"}),
        (np.zeros((50, 5)), {"no_response"}),
        (simulate_trains(Synapse(p=1), Train(), 50, rng=1), {"no_variance"}),
        (
            simulate_trains(Synapse(p=1, cv_intra=0.3), Train(), 50, rng=1),
            {"no_pair", "no_parabola"},
        ),
        (simulate_trains(Synapse(), Train(1), 50, rng=1), {"no_pair", "no_parabola", "no_pool"}),
        (simulate_trains(Synapse(), Train(), 3, rng=1), {"too_few_trials"}),
    ],
)
def test_data_that_cannot_give_n_say_so(amplitudes, expected):
    result = analyze_trains(amplitudes)
    assert expected <= codes(result)
    for n in (result.n_cov, result.n_var):
        assert not n.determined
        assert not n.low < 0


@pytest.mark.parametrize("seed", range(20))
def test_one_site_and_few_trials_never_give_a_negative_count(seed):
    result = analyze_trains(simulate_trains(Synapse(1, cv_intra=0.3), Train(), 10 + seed, rng=seed))
    for name in (
        "n_cov",
        "n_var",
        "n_cum",
        "n_cov_pairs",
        "q_star",
        "quantal_content",
        "occupancy",
    ):
        found = getattr(result, name)
        assert isinstance(found, Estimate | Estimates)
        assert not np.any(np.asarray([found.value, found.low]) < 0), name


@pytest.mark.parametrize(
    ("amplitudes", "options", "message"),
    [
        (np.ones(10), {}, "amplitudes must have the shape"),
        (np.ones((2, 5)), {}, "3 or more trials"),
        ([[1, 2], [1, np.nan], [1, 2]], {}, r"amplitudes\[1, 1\] is nan"),
        (-np.ones((10, 5)), {}, "flip the sign"),
        (np.ones((10, 5)), {"late": (4, 9)}, r"late\[1\] must be at most 5"),
        (np.ones((10, 5)), {"one_minus_d": [1, 2]}, "one_minus_d must"),
    ],
)
def test_bad_input_is_named(amplitudes, options, message):
    with pytest.raises(ValueError, match=message):
        analyze_trains(amplitudes, **options)


@pytest.mark.parametrize(("interval_ms", "warned"), [(10, False), (20, True)])
def test_long_intervals_overstate_desensitization(interval_ms, warned):
    found = broken_assumptions(Synapse(desensitization=0.2), Train(5, interval_ms))
    assert ("no_recovery" in {caveat.code for caveat in found}) == warned
