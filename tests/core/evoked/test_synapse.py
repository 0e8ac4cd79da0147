import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from quantal_core import Synapse, Train
from quantal_core.evoked.sites import beta_parameters, max_cv_p


@given(
    n_sites=st.integers(1, 300),
    p=st.floats(0.01, 0.99),
    share_of_limit=st.floats(0, 0.99),
    distribution=st.sampled_from(["beta", "two-group"]),
    cv_inter=st.floats(0, 1),
)
def test_sites_have_the_means_asked_for(n_sites, p, share_of_limit, distribution, cv_inter):
    cv_p = share_of_limit * min(max_cv_p(p, distribution), 2)
    synapse = Synapse(n_sites, p, 20, cv_p, distribution, cv_inter=cv_inter)
    assert synapse.site_p.mean() == pytest.approx(p, rel=1e-8)
    assert synapse.site_q.mean() == pytest.approx(20, rel=1e-8)
    assert 0 <= synapse.site_p.min() <= synapse.site_p.max() <= 1
    assert synapse.site_q.min() >= 0
    if n_sites >= 100:
        assert synapse.reached_cv_p == pytest.approx(cv_p, rel=0.01, abs=1e-9)
        assert synapse.reached_cv_inter == pytest.approx(cv_inter, rel=0.01, abs=1e-9)


@pytest.mark.parametrize("distribution", ["beta", "two-group"])
@pytest.mark.parametrize(("n_sites", "largest"), [(5, 0.05), (20, 0.01), (500, 0.001)])
def test_p_and_q_have_their_cvs_and_no_correlation(n_sites, largest, distribution):
    synapse = Synapse(n_sites, 0.3, cv_p=0.6, p_distribution=distribution, cv_inter=0.5)
    assert stats.variation(synapse.site_p) == pytest.approx(0.6, rel=0.01)
    assert stats.variation(synapse.site_q) == pytest.approx(0.5, rel=0.01)
    assert abs(np.corrcoef(synapse.site_p, synapse.site_q)[0, 1]) < largest


def test_groups_are_not_sorted():
    synapse = Synapse(500, cv_p=0.5, cv_inter=0.5)
    for values in (synapse.site_p, synapse.site_q):
        assert values.reshape(-1, 20).mean(axis=1).std() < values.std() / math.sqrt(20)


def test_site_values_follow_the_beta_distribution():
    alpha, beta = beta_parameters(0.3, 0.5)
    assert stats.beta.stats(alpha, beta) == pytest.approx((0.3, 0.15**2))
    assert stats.kstest(Synapse(500, 0.3, cv_p=0.5).site_p, "beta", (alpha, beta)).statistic < 0.005


def test_printed_alpha_of_eq_40a_is_negative():
    assert 1 - (1 / 0.5**2 + 1) * 0.3 < 0 < beta_parameters(0.3, 0.5)[0]


def test_one_site_reports_that_it_cannot_vary():
    synapse = Synapse(1, cv_p=0.5, cv_inter=0.5)
    assert (synapse.reached_cv_p, synapse.reached_cv_inter) == (0, 0)


@pytest.mark.parametrize(
    "arguments",
    [
        {"n_sites": 0},
        {"n_sites": 2.5},
        {"p": 1.1},
        {"p": math.nan},
        {"q": 0},
        {"q": "1"},
        {"cv_p": 1.0},
        {"cv_p": 0.5, "p": 0.8, "p_distribution": "two-group"},
        {"p_distribution": "normal"},
        {"cv_intra": -1},
        {"cv_inter": math.inf},
        {"occupancy": 2},
        {"refill_tau_ms": 0},
        {"facilitation_tau_ms": -1},
        {"desensitization": 1},
        {"group_size": 0},
    ],
)
def test_a_bad_argument_is_named(arguments):
    with pytest.raises(ValueError, match=f"^{next(iter(arguments))} must"):
        Synapse(**arguments)


def test_a_bad_train_is_named():
    with pytest.raises(ValueError, match="interval_ms must be above 0"):
        Train(interval_ms=0)
