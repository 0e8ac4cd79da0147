import math

import pytest

from quantal_core import Synapse, Train, evoked, predict_trains
from quantal_core.evoked.corrections import site_one_plus_c

SCHEUSS_NEHER = {"n_sites": 500, "p": 0.5, "cv_intra": 0.5, "occupancy": 0.8, "refill_tau_ms": 4000}


def exact_moments(synapse):
    return evoked.expected_moments(predict_trains(synapse, Train()))


def n_cov(synapse):
    return evoked.analyze_moments(exact_moments(synapse)).n_cov.value


@pytest.mark.parametrize(
    ("distribution", "p", "cv_p", "expected"),
    [
        ("two-group", 0.3, 0.1 / 0.3, 1.067),
        ("two-group", 0.3, 0.2 / 0.3, 1.314),
        ("two-group", 0.5, 0.35 / 0.5, 1.000),
        ("two-group", 0.7, 0.2 / 0.7, 0.866),
        ("beta", 0.3, 0.5, 1.129),
        ("beta", 0.7, 0.3, 0.901),
    ],
)
def test_one_plus_c_by_formula_by_sites_and_by_moments(distribution, p, cv_p, expected):
    synapse = Synapse(2000, p, cv_p=cv_p, p_distribution=distribution)
    assert evoked.one_plus_c(p, cv_p, distribution) == pytest.approx(expected, abs=5e-4)
    assert site_one_plus_c(synapse, Train()) == pytest.approx(expected, abs=1e-3)
    assert 2000 / n_cov(synapse) == pytest.approx(expected, abs=1e-3)


def test_last_row_of_table_1_belongs_to_045_and_095():
    cv_p = 0.25 / 0.7
    assert (cv_p, 1 + cv_p**2) == pytest.approx((0.36, 1.13), abs=0.005)
    assert evoked.one_plus_c(0.7, cv_p, "two-group") == pytest.approx(0.76, abs=0.01)
    assert evoked.one_plus_c(0.75, 0.2 / 0.75, "two-group") > 0.8


@pytest.mark.parametrize(
    ("group_size", "ratio", "expected"),
    [(3, 0.8, 403), (4, 0.8, 373), (3, 0.5, 300), (20, 0.9, 295), (20, 0.8, 246)],
)
def test_exact_n_cov_with_desensitization(group_size, ratio, expected):
    synapse = Synapse(**SCHEUSS_NEHER, desensitization=1 - ratio, group_size=group_size)
    assert round(n_cov(synapse)) == expected
    assert round(evoked.steps_from_n_cov(synapse, Train())[0].n_sites) == expected


def test_eq_47_gives_the_papers_example_for_three_neighbours():
    factor = evoked.formula_one_minus_d(Synapse(desensitization=0.2, group_size=4))
    assert round(factor, 2) == 1.33
    assert round(500 / round(factor, 2)) == 376


def test_multiplying_by_one_minus_d_restores_n_and_dividing_does_not():
    synapse = Synapse(desensitization=0.2, group_size=3)
    factor = evoked.exact_one_minus_d(synapse, Train())[0]
    assert n_cov(synapse) * factor == pytest.approx(500)
    assert n_cov(synapse) / factor < n_cov(synapse) < 500


def test_the_routes_on_exact_moments():
    synapse = Synapse(cv_intra=0.5, occupancy=0.8, desensitization=0.2, group_size=3)
    control, exact = exact_moments(synapse), evoked.exact_one_minus_d(synapse, Train())[0]
    minis = evoked.correction_from_minis(control, 1.25)
    assert minis.one_minus_d.item().value == pytest.approx(exact)
    assert minis.n_sites.item().value == pytest.approx(500)

    protected = exact_moments(Synapse(cv_intra=0.5, occupancy=0.8))
    rho = [m.covariance[0] / math.sqrt(m.variance[0] * m.variance[1]) for m in (control, protected)]
    ratio = evoked.correction_from_correlation(control, protected).one_minus_d.item().value
    assert ratio == pytest.approx(rho[0] / rho[1])
    assert ratio == pytest.approx(exact, rel=0.05)  # Eq. 49 neglects the change in variance


def test_the_waterfalls_end_at_n_with_each_factor_in_its_step():
    synapse = Synapse(
        500, 0.3, cv_p=0.5, cv_inter=0.4, refill_tau_ms=80, desensitization=0.1, group_size=3
    )
    from_cov, from_var = (
        {step.name: step for step in steps(synapse, Train())}
        for steps in (evoked.steps_from_n_cov, evoked.steps_from_n_var)
    )
    assert from_cov["Uneven p"].factor == pytest.approx(1.129, abs=1e-3)
    assert from_var["Uneven p"].factor == pytest.approx(1.25, abs=1e-3)
    assert from_cov["Uneven q"].factor == pytest.approx(1.16, abs=1e-3)
    assert from_cov["Refill"].factor < 1 < from_cov["Desensitization"].factor
    assert from_cov["Unexplained"].factor == pytest.approx(1, abs=0.005)
    assert from_cov["Unexplained"].n_sites == from_var["Unexplained"].n_sites == 500
