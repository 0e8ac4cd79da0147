"""How often the 95% intervals for evoked release cover the truth, where the assumptions hold.

Run from the checkout: python -m benchmarks.evoked_coverage [experiments]
The tests run a small version of the same study.
"""

import math
import sys

import numpy as np

import quantal_core as qc
from quantal_core import evoked, intervals
from quantal_core import variance_mean as vm
from quantal_core.estimate import Estimates
from quantal_core.evoked import estimators
from quantal_core.evoked.moments import correlation
from quantal_core.evoked.parabola import fit_parabola
from quantal_core.evoked.stability import relative_change
from quantal_core.variance_mean import theory
from quantal_core.variance_mean.batch import fit_moments
from quantal_core.variance_mean.model import cv_qi, p_for_failure_rate
from quantal_core.variance_mean.weighting import condition_moments, with_published_errors

Coverage = dict[str, np.ndarray]  # for each kind of interval, its coverage at each position

THREE, FIVE = (0.1, 0.5, 0.9), (0.1, 0.3, 0.5, 0.7, 0.9)
PARABOLAS = {
    "N = 5, binomial, 3 conditions": (vm.Connection(5), THREE),
    "N = 5, both CVs 0.3, 3 conditions": (vm.Connection(5, cv_intra=0.3, cv_inter=0.3), THREE),
    "N = 10, CV 0.3, noise, jitter, 5 conditions": (
        vm.Connection(10, cv_intra=0.3, noise_pa=5, jitter_ms=0.3),
        FIVE,
    ),
    "N = 50, binomial, 3 conditions": (vm.Connection(50), THREE),
    "N = 500, CV 0.5, 5 conditions": (vm.Connection(500, cv_intra=0.5), FIVE),
}
UNEVEN = {"N = 20, CV 0.3, α = 1": (vm.Connection(20, cv_intra=0.3, alpha=1), (*FIVE, 0.98))}
TRAINS = {
    "N = 20, p = 0.3": qc.Synapse(20, p=0.3, cv_intra=0.3),
    "N = 50, p = 0.5": qc.Synapse(50, p=0.5, cv_intra=0.3),
    "N = 500, p = 0.5": qc.Synapse(500, p=0.5, cv_intra=0.5, occupancy=0.8),
    "N = 500, p = 0.7": qc.Synapse(500, p=0.7, cv_intra=0.5, occupancy=0.8),
}
VARIABILITY = {"N = 10, both CVs 0.3": vm.Connection(10, cv_intra=0.3, cv_inter=0.3, noise_pa=1)}


def record(
    connection: vm.Connection, probabilities: tuple[float, ...], shape: tuple[int, int], seed: int
) -> tuple[list[np.ndarray], np.ndarray]:
    """Amplitudes (experiments, trials) for each condition, and their background variances."""
    n, rng = math.prod(shape), np.random.default_rng(seed)
    if not connection.noise_pa:
        synapses = map(connection.at, probabilities)
        trials = [qc.simulate_trains(s, qc.Train(1), n, rng=rng) for s in synapses]
        return [t.reshape(shape) for t in trials], np.zeros((shape[0], len(trials)))
    conditions = vm.simulate_conditions(connection, probabilities, n, rng=rng)
    background = [c.noise.reshape(shape).var(axis=1, ddof=1) for c in conditions]
    return [c.amplitudes.reshape(shape) for c in conditions], np.transpose(background)


def share(estimates: Estimates, truth: object) -> np.ndarray:
    """An experiment that gives no interval counts as a miss."""
    return np.atleast_1d(estimates.covers(truth).mean(axis=0))


def parabola_study(
    connection: vm.Connection,
    probabilities: tuple[float, ...],
    shape: tuple[int, int],
    seed: int,
    weighting: str = "fitted",
) -> tuple[Coverage, float, float]:
    """Coverage, the relative bias of q, and the share of fits that χ² rejects."""
    samples, background = record(connection, probabilities, shape, seed)
    moments = weighted = condition_moments(samples, background)
    if weighting == "published":
        weighted = with_published_errors(moments, samples)
    uneven = math.isfinite(connection.alpha)
    fits = fit_moments(
        weighted,
        cv_intra=theory.peak_cv_intra(connection),
        cv_inter=connection.cv_inter,
        model="uneven-p" if uneven else "multinomial",
        weighting=weighting,
    )
    q, exact = (
        theory.peak_quantal_size(connection),
        vm.predict_conditions(connection, probabilities),
    )
    coverage = {
        "q": share(fits.q, q),
        "N": share(fits.n_sites, connection.n_sites),
        "P": share(fits.release_probability, probabilities),
        "mean": share(moments.means(), exact.mean),
        "variance": share(moments.variances(), exact.variance),
    }
    if uneven:
        coverage["α"] = share(fits.alpha, connection.alpha)
    return coverage, float(np.nanmean(fits.q.value) / q - 1), float(np.mean(fits.p_value < 0.05))


def train_study(synapse: qc.Synapse, shape: tuple[int, int], seed: int) -> Coverage:
    """Five stimuli. Sums over the train are held to what endless data would give."""
    train, rng = qc.Train(), np.random.default_rng(seed)
    amplitudes, repeat = (
        qc.simulate_trains(synapse, train, math.prod(shape), rng=rng).reshape(*shape, -1)
        for _ in range(2)
    )
    moments, exact = evoked.measure_moments(amplitudes), qc.predict_trains(synapse, train)
    cv, n, late = synapse.cv_intra, synapse.n_sites, slice(2, 5)
    ideal = evoked.analyze_moments(evoked.expected_moments(exact), cv_q=cv)
    parabola, q_star = fit_parabola(moments), synapse.q * (1 + cv**2)
    presynaptic, postsynaptic = estimators.depression_factors(moments)
    release, size = estimators.release_from_cv(moments, n, cv_intra=cv)
    from_minis = evoked.correction_from_minis(moments, q_star)
    from_drug = evoked.correction_from_correlation(moments, evoked.measure_moments(repeat))
    return {
        "N_cov": share(estimators.first_n_cov(moments), n),
        "N_var": share(intervals.reciprocal(parabola.curvature()), n),
        "q* from the parabola": share(parabola.slope(), q_star),
        "q* of each response": share(estimators.q_star(moments), q_star),
        "q* from late responses": share(estimators.late_slope(moments, late), ideal.q_late.value),
        "Quantal content": share(estimators.quantal_content(moments, cv), exact.quantal_content),
        "Presynaptic factor": share(presynaptic, exact.mean / exact.mean[0])[1:],
        "Postsynaptic factor": share(postsynaptic, 1)[1:],
        "N_cum": share(estimators.n_cum(moments, cv), exact.quantal_content.sum()),
        "Occupancy": share(estimators.resting_occupancy(moments, cv), ideal.occupancy.value),
        "Pool size": share(estimators.pool_line(moments, late)[0], ideal.pool_size.value),
        "P from the CV": share(release, exact.quantal_content / n),
        "Q from the CV": share(size, synapse.q),
        "(1 − D) from minis": share(from_minis.one_minus_d, 1),
        "N corrected by minis": share(from_minis.n_sites, n),
        "(1 − D) from correlations": share(from_drug.one_minus_d, 1),
        "N corrected by correlations": share(from_drug.n_sites, n),
        "Mean": share(moments.means(), exact.mean),
        "Variance": share(moments.variances(), exact.variance),
        "Covariance": share(moments.covariances(), exact.covariance),
        "Correlation": share(moments.correlations(), correlation(exact.variance, exact.covariance)),
        "Drift": share(relative_change(amplitudes[..., 0]), 0),
    }


def variability_study(
    connection: vm.Connection, shape: tuple[int, int], seed: int
) -> tuple[Coverage, float]:
    """Coverage among the experiments with enough successes to answer, and their share."""
    low = p_for_failure_rate(0.85, connection.n_sites)
    (rare, certain), background = record(connection, (low, 1.0), shape, seed)
    results = [
        vm.estimate_variability(a, b, background_variance=noise, n_sites=connection.n_sites)
        for a, b, noise in zip(rare, certain, background.mean(axis=1), strict=True)
    ]
    results = [result for result in results if result.q.determined]
    within = cv_qi(connection.cv_intra, connection.cv_inter)
    truths = {
        "q": connection.q,
        "cv_qt": math.hypot(within, connection.cv_inter),
        "cv_qi": within,
        "cv_qii": connection.cv_inter,
    }
    coverage = {
        name.upper(): np.atleast_1d(np.mean([getattr(r, name).covers(truth) for r in results]))
        for name, truth in truths.items()
    }
    return coverage, len(results) / shape[0]


def antagonist_study(shape: tuple[int, int], seed: int) -> Coverage:
    samples, _ = record(vm.Connection(10, cv_intra=0.3), (0.1, 0.9, 0.1, 0.9), shape, seed)
    tests = [vm.compare_antagonist(run[:2], run[2:]) for run in zip(*samples, strict=True)]
    return {
        "Share remaining": np.mean([test.remaining.covers(1) for test in tests], axis=0),
        "Relief": np.atleast_1d(np.mean([test.relief.covers(1) for test in tests])),
    }


def cell(values: np.ndarray) -> str:
    low, high = f"{100 * values.min():.1f}", f"{100 * values.max():.1f}"
    return low if low == high else f"{low}–{high}"


def print_table(rows: list[list[str]]) -> None:
    rows.insert(1, ["---"] * len(rows[0]))
    print("\n".join(f"| {' | '.join(row)} |" for row in rows), end="\n\n", flush=True)


def main(n_experiments: int = 4000) -> None:
    seeds = iter(range(1000))
    for regimes, weighting in ((PARABOLAS, "fitted"), (UNEVEN, "fitted"), (PARABOLAS, "published")):
        rows = []
        for name, (connection, probabilities) in regimes.items():
            for n_trials in (50, 200) if weighting == "fitted" else (50,):
                shape = (n_experiments, n_trials)
                coverage, bias, rejected = parabola_study(
                    connection, probabilities, shape, next(seeds), weighting
                )
                cells = [*map(cell, coverage.values()), f"{bias:+.1%}", f"{rejected:.1%}"]
                rows.append([name, str(n_trials), *cells])
        print_table(
            [[f"Weights: {weighting}", "Trials", *coverage, "Bias of q", "Rejected"], *rows]
        )

    columns = {
        f"{name}, {n_trials} trials": train_study(synapse, (n_experiments, n_trials), next(seeds))
        for name, synapse in TRAINS.items()
        for n_trials in (50, 200)
    }
    kinds = next(iter(columns.values()))
    rows = [[kind, *(cell(column[kind]) for column in columns.values())] for kind in kinds]
    print_table([["Interval", *columns], *rows])

    rows = []
    for name, connection in VARIABILITY.items():
        for n_trials in (50, 200):
            shape = (n_experiments, n_trials)
            coverage, answered = variability_study(connection, shape, next(seeds))
            coverage |= antagonist_study(shape, next(seeds))
            rows.append([name, str(n_trials), f"{answered:.0%}", *map(cell, coverage.values())])
    print_table([["Regime", "Trials", "Answered", *coverage], *rows])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
