import math

import numpy as np
import pytest
from scipy import optimize, stats

from benchmarks import evoked_coverage as study
from quantal_core import Synapse, Train, fit_variance_mean, simulate_trains
from quantal_core import variance_mean as vm
from quantal_core.evoked import Moments
from quantal_core.variance_mean import weighting
from quantal_core.variance_mean.batch import fit_moments


def record(probabilities=study.THREE, n_trials=100, n_sites=10, **options):
    rng = np.random.default_rng(1)
    return [
        simulate_trains(Synapse(n_sites, p, 20, **options), Train(1), n_trials, rng=rng)[:, 0]
        for p in probabilities
    ]


def codes(fit):
    return {caveat.code for caveat in fit.caveats}


@pytest.mark.parametrize("weights", weighting.WEIGHTINGS)
@pytest.mark.parametrize(("model", "alpha"), [("multinomial", math.inf), ("uneven-p", 1.0)])
def test_each_model_recovers_its_own_equation(model, alpha, weights):
    shares = vm.multinomial_variance(study.FIVE, 5, 20, cv_qi=0.3, cv_qii=0.3, alpha=alpha)
    fits = fit_moments(
        Moments.exact(shares.mean, shares.variance),
        cv_intra=0.3 / math.sqrt(1.09),
        cv_inter=0.3,
        model=model,
        weighting=weights,
    )
    assert (fits.n_sites.value, fits.q.value) == pytest.approx((5, 20), rel=1e-4)
    assert fits.release_probability.value == pytest.approx(study.FIVE, rel=1e-4)
    if model == "uneven-p":
        assert fits.alpha.value == pytest.approx(1, rel=1e-3)


def test_the_binomial_model_reads_the_same_curve_without_the_cvs():
    conditions = record(cv_intra=0.3, cv_inter=0.4)
    plain, full = (
        fit_variance_mean(conditions, cv_intra=0.3, cv_inter=0.4, model=model)
        for model in ("binomial", "multinomial")
    )
    assert plain.q.value == pytest.approx(full.q.value * 1.09 * 1.16)
    assert plain.n_sites.value == pytest.approx(full.n_sites.value / 1.16)
    assert plain.chi_square == full.chi_square


def test_published_weights_agree_with_scipys_curve_fit():
    conditions = record(study.FIVE, n_trials=5000)
    (q, n), _ = optimize.curve_fit(
        lambda mean, q, n: q * mean - mean**2 / n,
        np.mean(conditions, axis=1),
        np.var(conditions, axis=1, ddof=1),
        sigma=np.sqrt(stats.kstatvar(conditions, 2, axis=1)),
    )
    fit = fit_variance_mean(conditions, weighting="published")
    assert (fit.q.value, fit.n_sites.value) == pytest.approx((q, n), rel=1e-3)


def test_eq_16_as_printed_is_scipys_kstatvar_and_can_be_negative():
    values, n = record()[0][:12], 12
    m2, m4 = stats.moment(values, [2, 4])
    factor = (3 * (3 - 2 * n) * (n - 1) ** 2 - n * (n - 2) * (n - 3) ** 2) / (
        (n**2 - 2 * n + 3) * (n - 1) ** 2
    )
    printed = n / ((n - 2) * (n - 3)) * (factor * m2**2 + m4)
    assert weighting.variance_of_variance(values) == pytest.approx(printed)
    two_valued = np.array([0.0, 20.0] * 6)
    assert weighting.variance_of_variance(two_valued) < 0
    fit = fit_variance_mean([two_valued, *record()[1:]], weighting="published")
    assert "weights_replaced" in codes(fit)
    assert fit.q.determined


@pytest.mark.parametrize("n_sites", [5, 50])
def test_published_weights_bias_q_by_about_four_percent_and_ours_do_not(n_sites):
    def outcome(weights):
        return study.parabola_study(vm.Connection(n_sites), study.THREE, (4000, 50), 1, weights)

    (published, published_bias, _), (ours, our_bias, _) = outcome("published"), outcome("fitted")
    error = 3 * 0.16 / math.sqrt(4000)  # one experiment gives q to 16%
    assert -0.047 - error < published_bias < -0.035 + error
    assert abs(our_bias) < 0.005 + error
    assert published["N"] < ours["N"]


@pytest.mark.parametrize("n_sites", [5, 50])
def test_published_weights_with_plain_intervals_cover_only_about_90_percent(n_sites):
    samples, _ = study.record(vm.Connection(n_sites), study.THREE, (4000, 50), 1)
    moments = weighting.with_published_errors(weighting.condition_moments(samples), samples)
    q, error = weighting.weighted_parabola(moments, "published").derive(lambda slope, *_: slope)
    slack = 3 * math.sqrt(0.9 * 0.1 / 4000)
    assert 0.88 - slack < np.mean(np.abs(q - 20) < 1.96 * error) < 0.91 + slack


@pytest.mark.parametrize("regime", [name for name in study.PARABOLAS if "noise" not in name])
def test_every_interval_covers_the_truth_from_50_trials(regime):
    coverage, bias, rejected = study.parabola_study(*study.PARABOLAS[regime], (4000, 50), seed=1)
    for name, share in coverage.items():
        assert 0.92 <= share.min() <= share.max() <= 0.98, name
    assert abs(bias) < 0.02
    assert 0.02 < rejected < 0.08


def test_the_uneven_fit_covers_the_truth():
    coverage, _, _ = study.parabola_study(
        *study.UNEVEN["N = 20, CV 0.3, α = 1"], (600, 200), seed=1
    )
    slack = 2 * math.sqrt(0.95 * 0.05 / 600)
    for name, share in coverage.items():
        assert 0.92 - slack <= share.min() <= share.max() <= 0.98 + slack, name


def test_uneven_release_rejects_the_parabola_and_not_the_wedge():
    connection = vm.Connection(20, alpha=0.3)
    conditions = [c.amplitudes for c in vm.simulate_conditions(connection, study.FIVE, 5000, rng=1)]
    assert "rejected" in codes(fit_variance_mean(conditions))
    wedge = fit_variance_mean(conditions, model="uneven-p")
    assert wedge.p_value > 0.001
    assert wedge.alpha.high < 2


def test_spillover_and_noise_are_taken_out():
    connection = vm.Connection(10, spillover=0.3, noise_pa=10)
    conditions = vm.simulate_conditions(connection, study.THREE, 5000, rng=1)
    amplitudes = [c.amplitudes for c in conditions]
    background = [c.background_variance for c in conditions]
    fit = fit_variance_mean(amplitudes, background_variance=background, spillover=0.3)
    assert abs(fit.n_sites.value - 10) < fit.n_sites.high - fit.n_sites.low
    assert fit_variance_mean(amplitudes, background_variance=background).n_sites.low > 14


def with_exact_moments(mean, variance):
    return mean + math.sqrt(variance) * stats.zscore(
        np.random.default_rng(1).normal(size=200), ddof=1
    )


@pytest.mark.parametrize("model", ["multinomial", "uneven-p"])
@pytest.mark.parametrize(
    ("conditions", "expected"),
    [
        ([with_exact_moments(m, 20 * m) for m in (20, 50, 100, 200)], "no_curvature"),
        ([with_exact_moments(m, 20 * m + m**2) for m in (20, 50, 100, 200)], "no_curvature"),
        ([np.zeros(50)] * 4, "no_response"),
        (record([0, 0, 1, 1]), "no_variance"),
        (record([0.5]), "few_conditions"),
        (record(study.FIVE, n_trials=3), "too_few_trials"),
    ],
)
def test_data_that_cannot_give_n_say_so(conditions, expected, model):
    fit = fit_variance_mean(conditions, model=model)
    assert expected in codes(fit)
    assert not math.isfinite(fit.n_sites.high)
    assert not fit.n_sites.value < 0
    assert not fit.n_sites.low < 0


def test_one_site_and_the_ends_of_p_are_fitted():
    assert fit_variance_mean(record(n_sites=1)).n_sites.value == pytest.approx(1)
    assert fit_variance_mean(record([0, 0.3, 0.6, 1], 2000)).n_sites.value == pytest.approx(
        10, rel=0.1
    )


def test_caveats_on_the_design():
    assert "low_top_p" in codes(fit_variance_mean(record([0.1, 0.3, 0.5], 2000)))
    assert "few_trials" in codes(fit_variance_mean(record(n_trials=20)))
    assert "few_conditions" in codes(fit_variance_mean(record(), model="uneven-p"))


def test_drift_is_found_by_spearmans_test():
    conditions = record()
    conditions[2] = conditions[2] * np.linspace(1, 0.7, 100)
    fit = fit_variance_mean(conditions)
    assert fit.drift_p_value == pytest.approx(
        [stats.spearmanr(range(100), c).pvalue for c in conditions]
    )
    assert any("condition 3" in caveat.message for caveat in fit.caveats)


@pytest.mark.parametrize(
    ("conditions", "options", "message"),
    [
        ([], {}, "conditions must be a list"),
        ([[1, 2]], {}, r"conditions\[0\] must hold 3"),
        ([[1, 2, 3], [1, np.inf, 3]], {}, r"conditions\[1\] must be finite"),
        ([-c for c in record()], {}, "flip the sign"),
        (record(), {"model": "poisson"}, "model must be one of"),
        (record(), {"cv_intra": -1}, "cv_intra must be at least 0"),
        (record(), {"background_variance": [1, 2]}, "background_variance must"),
    ],
)
def test_bad_input_is_named(conditions, options, message):
    with pytest.raises(ValueError, match=message):
        fit_variance_mean(conditions, **options)
