"""The planner against published cases, closed forms and the one-experiment estimators."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import quantal_core as qc
from quantal_core.cv import Afferent, Change, Pathway
from quantal_core.design import (
    CVDesign,
    Goal,
    ShotNoiseDesign,
    Study,
    TrainDesign,
    VarianceMeanDesign,
    incurable_bias,
    recommend_protocol,
    run_study,
    trials_needed,
)
from quantal_core.design.base import fewest_to_split, split
from quantal_core.design.monte_carlo import quantile, scatter
from quantal_core.shot_noise import BandPass, Noise
from quantal_core.variance_mean import Connection

SCHEUSS_NEHER = qc.Synapse(500, 0.5, cv_intra=0.5, occupancy=0.8, refill_tau_ms=4000)
AXON = Pathway((Afferent(10, 0.3, 20.0),), cv_q=0.3)
PARABOLA = VarianceMeanDesign(Connection(10, cv_intra=0.3), n_trials=150)
TRAINS = TrainDesign(SCHEUSS_NEHER, qc.Train(2), n_trials=70)
CV = CVDesign(AXON, Change("q", 0.5), n_trials=200)
SHOT = ShotNoiseDesign(qc.Mini(), duration_ms=50, n_trials=1)


def error_of(share, n):
    return math.sqrt(share * (1 - share) / n)


@pytest.mark.parametrize(("n_trains", "unbounded"), [(70, 0.5), (200, 0.06)])
def test_scheuss_neher_synapse_often_leaves_n_cov_unbounded(n_trains, unbounded):
    study = run_study(replace(TRAINS, n_trials=n_trains), n_experiments=1000, rng=1)
    found = study.performance("n_cov")
    assert found.unbounded.value == pytest.approx(unbounded, abs=3 * error_of(unbounded, 1000))
    assert found.coverage.value == pytest.approx(0.95, abs=3 * error_of(0.95, 1000))


def test_half_a_second_of_shot_noise_gives_the_amplitude_to_a_tenth():
    study = run_study(ShotNoiseDesign(qc.Mini(), n_trials=1), n_experiments=300, rng=1)
    assert study.performance("amplitude").scatter.value == pytest.approx(
        0.1,
        rel=3 / math.sqrt(300),  # the relative error of this scatter is about 1/√n
    )


@pytest.mark.parametrize(
    ("design", "quantity"),
    [(PARABOLA, "n_sites"), (TRAINS, "n_cov"), (CV, "verdict"), (SHOT, "amplitude")],
)
def test_the_recommended_number_reaches_its_target_with_fresh_seeds(design, quantity):
    goal = Goal(quantity)
    found = trials_needed(design, goal, rng=1)
    n = int(found.n_trials.value)
    assert found.n_trials.low <= n <= found.n_trials.high
    assert found.minutes.value == pytest.approx(n * 5 / 60)

    def chance(n_trials):
        study = run_study(replace(design, n_trials=n_trials), n_experiments=1000, rng=2)
        return study.score(goal).chance.value

    margin = 3 * math.hypot(error_of(0.8, 400), error_of(0.8, 1000))
    assert chance(n) > 0.8 - margin
    assert chance(n - 1) < 0.8 + margin


def test_trials_for_a_ratio_of_means_match_the_textbook_formula():
    # Var(log π) = 2·CV²/(n/2), and a change in q leaves the CV alone.
    cv_squared = (1 - 0.3 + 0.3**2) / 3
    z = stats.norm.ppf(0.9)
    textbook = 4 * cv_squared * (z / 0.1) ** 2
    found = trials_needed(CV, Goal("pi", tolerance=0.1), n_experiments=1500, rng=1).n_trials
    steepness = z * stats.norm.pdf(z)  # of the chance against log n
    assert found.value == pytest.approx(textbook, rel=3 * error_of(0.8, 1500) / steepness)


def test_batches_give_what_the_public_estimators_give():
    design = TrainDesign(SCHEUSS_NEHER, n_trials=300, rundown_per_min=0.012)
    batch = design.simulate(1, np.random.default_rng(3)).estimates
    one = qc.analyze_trains(qc.simulate_trains(SCHEUSS_NEHER, qc.Train(), 300, rng=3, rundown=0.3))
    for name, expected in (("n_cov", one.n_cov), ("n_var", one.n_var), ("q_star", one.q_star[0])):
        assert vars(batch[name][0]) == pytest.approx(vars(expected))

    generator = np.random.default_rng(3)
    sites = map(PARABOLA.connection.at, PARABOLA.probabilities)
    conditions = [qc.simulate_trains(s, qc.Train(1), 50, rng=generator) for s in sites]
    batch = PARABOLA.simulate(1, np.random.default_rng(3)).estimates
    fit = qc.fit_variance_mean(conditions, cv_intra=0.3)
    assert vars(batch["n_sites"][0]) == pytest.approx(vars(fit.n_sites))


def test_failed_runs_count_as_misses():
    value = np.array([10.0] * 6 + [np.nan] * 4)
    high = np.array([11.0] * 5 + [np.inf] * 2 + [np.nan] * 3)
    estimates = qc.Estimates.of(value, np.where(np.isnan(high), np.nan, 9.0), high)
    study = Study({"n_sites": estimates}, design=PARABOLA)
    found, score = study.performance("n_sites"), study.score(Goal("n_sites"))
    assert (found.failed.value, found.unbounded.value, found.coverage.value) == (0.4, 0.5, 0.7)
    assert (score.chance.value, score.precision.value) == (0.6, math.inf)


def test_monte_carlo_intervals_cover_a_gaussians_own_figures():
    samples = np.random.default_rng(1).standard_normal((400, 300))
    covered = [
        (quantile(x, 0.8).covers(stats.norm.ppf(0.8)), scatter(x).covers(1)) for x in samples
    ]
    assert np.mean(covered, axis=0).min() > 0.95 - 3 * error_of(0.95, 400)
    assert np.mean(covered, axis=0).max() < 1


@pytest.mark.parametrize(
    ("design", "quantity", "bias", "cause"),
    [
        (
            replace(TRAINS, synapse=replace(SCHEUSS_NEHER, desensitization=0.5, group_size=3)),
            "n_cov",
            300 / 500 - 1,
            "desensitization",
        ),
        (
            TrainDesign(qc.Synapse(cv_inter=0.5, refill_tau_ms=1e5), n_trials=70),
            "n_var",
            1 / 1.25 - 1,
            "uneven quantal size",
        ),
        (replace(PARABOLA, scatter_known=False), "q", 0.09, "uncorrected quantal scatter"),
        (VarianceMeanDesign(Connection(spillover=0.3), n_trials=90), "n_sites", 0.69, "spillover"),
        (PARABOLA, "n_sites", 0, ""),
        (replace(SHOT, noise=Noise(250, 0.02, 5)), "amplitude", 0, ""),
    ],
)
def test_incurable_bias_and_its_cause(design, quantity, bias, cause):
    found = incurable_bias(design, quantity)
    assert (found.total, found.main_cause) == (pytest.approx(bias, abs=0.003), cause)


@pytest.mark.parametrize(
    "design",
    [
        VarianceMeanDesign(Connection(20, alpha=1, cv_inter=0.3), shares=(3, 1, 1), n_trials=2500),
        VarianceMeanDesign(Connection(5, jitter_ms=0.3, noise_pa=8), n_trials=600),
        replace(PARABOLA, n_trials=3000),
        replace(TRAINS, synapse=qc.Synapse(20, 0.6), n_trials=3000),
        replace(CV, n_trials=3000, noise_sd=10),
        replace(SHOT, duration_ms=500, n_trials=8, noise=Noise(0, 0.05, 10)),
        replace(SHOT, duration_ms=500, n_trials=8, noise=Noise(0, 0.05, 10), noise_known=False),
    ],
)
def test_long_recordings_that_run_down_approach_the_limit(design):
    design = replace(design, rundown_per_min=0.4 / design.minutes)
    study = run_study(design, n_experiments=40, rng=1)
    for name, estimates in study.estimates.items():
        error = estimates.value.std() / math.sqrt(40)
        assert estimates.value.mean() == pytest.approx(design.limit()[name], abs=4 * error)


def test_no_number_will_do_when_bias_exceeds_the_tolerance():
    design = replace(PARABOLA, connection=Connection(10, cv_intra=0.6), scatter_known=False)
    found = trials_needed(design, Goal("q"), n_experiments=100, rng=1)
    assert (found.obstacle, found.n_trials.determined) == ("bias", False)
    assert trials_needed(design, Goal("q", 0.5), n_experiments=100, rng=1).n_trials.determined


def test_under_rundown_longer_is_not_always_better():
    design = replace(PARABOLA, rundown_per_min=0.02)
    found = trials_needed(design, Goal("n_sites"), rng=1)
    assert found.obstacle == "rundown"
    assert found.curve[-1].design.rundown == pytest.approx(0.9)
    assert found.curve[-1].chance.high < max(score.chance.low for score in found.curve)


def test_a_change_on_a_boundary_is_placed_by_its_intervals_and_not_by_its_point():
    design = replace(CV, n_trials=2000)
    study = run_study(design, rng=1)
    assert study.chance_of("point").value == pytest.approx(0.5, abs=3 * error_of(0.5, 400))
    for mark, share in (("verdict", 0.975), ("conclusive", 0.025), ("misled", 0.025)):
        assert study.chance_of(mark).value == pytest.approx(share, abs=3 * error_of(share, 400))
    assert [caveat.code for caveat in design.caveats()] == ["on_boundary"]


def test_failures_of_stimulation_make_the_verdict_wrong_for_good():
    design = CVDesign(Pathway((Afferent(failure=0.5),)), Change("n", 1.0), n_trials=100)
    assert incurable_bias(design, "verdict").main_cause == "unreliable stimulation"
    found = trials_needed(design, Goal("verdict"), n_experiments=100, most_trials=2000, rng=1)
    assert found.obstacle == "bias"


@pytest.mark.parametrize(
    ("poor", "quantity"),
    [
        (replace(PARABOLA, probabilities=(0.1, 0.2, 0.4)), "n_sites"),
        (replace(TRAINS, synapse=replace(SCHEUSS_NEHER, p=0.2), n_trials=200), "n_cov"),
        (replace(CV, share_before=0.1), "verdict"),
        (replace(SHOT, rate_per_ms=10, duration_ms=200, band=BandPass(1.5, 1.5)), "amplitude"),
    ],
)
def test_the_recommended_protocol_beats_a_poor_one_in_the_same_time(poor, quantity):
    goal = Goal(quantity)
    advice = recommend_protocol(poor, goal, highest_p=0.8, n_experiments=150, rng=1)
    assert {score.design.minutes for score in advice.ranking} == {poor.minutes}
    assert advice.best.score(goal).chance.low > advice.planned.score(goal).chance.high


def test_alternatives_stay_within_reach():
    advice = recommend_protocol(PARABOLA, Goal("n_sites"), highest_p=0.55, n_experiments=50, rng=1)
    assert advice.ranking[0].design == PARABOLA
    assert max(advice.best.design.probabilities) == 0.55
    uneven = replace(TRAINS, synapse=qc.Synapse(p=0.1, cv_p=1.5))
    assert max(d.synapse.p for d in uneven.alternatives(0.55)) == 0.55


def test_a_search_keeps_to_its_budget():
    found = trials_needed(PARABOLA, Goal("n_sites", 0.02), max_work=0.2, rng=1)
    assert (found.obstacle, found.cut_short) == ("search_limit", True)
    assert 0 < sum(400 * score.design.work for score in found.curve) <= 0.2


def test_progress_rises_to_one_and_can_stop_the_work():
    seen = []
    recommend_protocol(CV, Goal("r"), n_experiments=20, rng=1, progress=seen.append)
    assert seen == sorted(seen)
    assert seen[-1] == pytest.approx(1)

    def stop(share_done):
        assert share_done < 0.01
        raise InterruptedError

    with pytest.raises(InterruptedError):
        run_study(PARABOLA, n_experiments=10**6, progress=stop)


def test_a_split_keeps_every_trial_and_starves_no_condition():
    rng = np.random.default_rng(1)
    for _ in range(300):
        shares = rng.integers(1, 11, rng.integers(1, 9)) / rng.choice([1, 10, 7])
        total = fewest_to_split(10, shares) + int(rng.integers(3))
        parts = split(total, shares)
        assert sum(parts) == total
        assert min(parts) >= 10


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: replace(PARABOLA, n_trials=29), "n_trials"),
        (lambda: replace(PARABOLA, rundown_per_min=0.1), "n_trials"),
        (lambda: replace(PARABOLA, shares=(1, 2)), "shares"),
        (lambda: replace(PARABOLA, probabilities=(0.1, 2)), "probabilities"),
        (lambda: replace(TRAINS, repetition_s=0.001), "repetition_s"),
        (lambda: replace(CV, share_before=1), "share_before"),
        (lambda: replace(SHOT, duration_ms=2), "duration_ms"),
        (lambda: Goal("q", confidence=1), "confidence"),
        (lambda: trials_needed(CV, Goal("n_sites")), "quantity"),
        (lambda: run_study(CV, n_experiments=0), "n_experiments"),
    ],
)
def test_bad_arguments_are_named(call, name):
    with pytest.raises(ValueError, match=name):
        call()
