import math

import pytest

from benchmarks import evoked_coverage as study
from quantal_core import variance_mean as vm
from quantal_core.variance_mean.model import p_for_failure_rate


def amplitudes(connection, probabilities, n_trials, seed=1):
    return [
        c.amplitudes for c in vm.simulate_conditions(connection, probabilities, n_trials, rng=seed)
    ]


def test_double_releases_are_taken_out_of_the_total_cv():
    connection = vm.Connection(10, cv_intra=0.3)
    low, high = amplitudes(connection, [p_for_failure_rate(0.85, 10), 1], 20_000)
    found = vm.estimate_variability(low, high, n_sites=10)
    for estimate, truth in ((found.cv_qt, 0.3), (found.cv_qi, 0.3), (found.q, 20)):
        assert abs(estimate.value - truth) < estimate.high - estimate.low
    assert found.cv_of_successes > found.cv_qt.high


def test_release_short_of_certain_inflates_cv_qi():
    low, high = amplitudes(vm.Connection(10, cv_intra=0.3), [0.016, 0.9], 5000)
    assert vm.estimate_variability(low, high).cv_qi.value == pytest.approx(math.sqrt(0.19), rel=0.1)


@pytest.mark.parametrize("p", [0, 0.5])
def test_without_single_quanta_nothing_is_determined(p):
    found = vm.estimate_variability(*amplitudes(vm.Connection(10), [p, 1], 100))
    assert not found.cv_qt.determined
    assert found.caveats[0].code == "no_single_quanta"


def test_intervals_cover_the_truth_from_50_trials():
    (connection,) = study.VARIABILITY.values()
    coverage = study.variability_study(connection, (500, 50), 1)[0] | study.antagonist_study(
        (500, 50), 1
    )
    slack = 2 * math.sqrt(0.95 * 0.05 / 500)
    for name, share in coverage.items():
        assert 0.92 - slack <= share.min() <= share.max() <= 0.98 + slack, name


@pytest.mark.parametrize(("sites_per_contact", "multivesicular"), [(1, False), (5, True)])
def test_the_antagonist_blocks_less_at_high_p_only_at_shared_contacts(
    sites_per_contact, multivesicular
):
    connection = vm.Connection(10, sites_per_contact=sites_per_contact, receptor_occupancy=0.7)
    control = amplitudes(connection, [0.1, 0.9], 3000)
    test = vm.compare_antagonist(
        control, amplitudes(connection.with_antagonist(0.8), [0.1, 0.9], 3000, 2)
    )
    assert (test.relief.low > 1.2) == multivesicular
